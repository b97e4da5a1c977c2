# Lints all the R code with the settings in .lintr, and fails on any lint.

local({
  # The files that those of a folder rely on: lintr must see their functions.
  shared <- list(
    R = character(),
    bench = c(
      "bench/common.R", "bench/sparse-cases.R", "bench/cases.R",
      sprintf("tests/testthat/helper-%s.R", c("compare", "gaps", "latent", "linker", "steps"))
    ),
    tests = Sys.glob("tests/testthat/helper*.R"),
    tools = character(),
    vignettes = character()
  )

  lint_folder <- function(folder) {
    definitions <- attach(NULL, name = "definitions")
    on.exit(detach("definitions"))
    lapply(shared[[folder]], sys.source, envir = definitions)
    files <- list.files(folder, "\\.(R|Rmd)$", recursive = TRUE, full.names = TRUE)
    unlist(lapply(files, lintr::lint), recursive = FALSE)
  }

  # R lets a later file replace an earlier one's function in silence.
  defined <- unlist(lapply(Sys.glob(c("R/*.R", "tests/testthat/helper*.R")), function(file) {
    assignments <- Filter(function(e) is.call(e) && identical(e[[1]], quote(`<-`)), parse(file))
    vapply(assignments, function(e) deparse1(e[[2]]), "")
  }))
  twice <- sprintf("%s is defined twice", defined[duplicated(defined)])

  lints <- c(twice, unlist(lapply(names(shared), lint_folder), recursive = FALSE))
  lapply(lints, print)
  cat(length(lints), "lints\n")
  quit(status = as.integer(length(lints) > 0))
})
