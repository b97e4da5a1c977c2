# Tables as they come back from a file.

# The lines that `write` gives for `x`, changed by `edit`, in a file that lasts as long as `frame`.
saved_as <- function(x, write = utils::write.csv, ..., edit = identity, frame = parent.frame()) {
  file <- withr::local_tempfile(.local_envir = frame)
  write(x, file, ...)
  writeLines(edit(readLines(file)), file, useBytes = TRUE)
  file
}

# The usual readers of a CSV file, as far as they are installed.
csv_readers <- function() {
  has <- function(package) requireNamespace(package, quietly = TRUE)
  c(
    utils::read.csv, function(file) utils::read.csv(file, stringsAsFactors = TRUE),
    function(file) utils::read.csv(file, check.names = FALSE),
    if (has("readr")) function(file) suppressMessages(readr::read_csv(file, progress = FALSE)),
    if (has("data.table")) function(file) data.table::fread(file, nThread = 1)
  )
}
