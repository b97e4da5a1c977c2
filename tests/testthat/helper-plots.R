# What `code` draws on a page of the given size in inches: the arguments of each graphics call, by
# the name of its routine, such as "C_text".
drawing_of <- function(code, width = 7, height = 7) {
  withr::local_pdf(NULL, width = width, height = height)
  grDevices::dev.control("enable")
  force(code)
  calls <- lapply(grDevices::recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  calls <- Filter(function(call) inherits(call[[1]], "NativeSymbolInfo"), calls)
  split(lapply(calls, `[`, -1), vapply(calls, function(call) call[[1]]$name, ""))
}

# All the words on the page.
text_of <- function(code, ...) {
  drawing <- drawing_of(code, ...)
  unname(unlist(c(lapply(drawing$C_text, `[[`, 2), lapply(drawing$C_title, `[`, 1:4))))
}

expect_has <- function(text, wanted) {
  testthat::expect_identical(setdiff(wanted, text), character())
}
