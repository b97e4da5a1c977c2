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

  lints <- unlist(lapply(names(shared), lint_folder), recursive = FALSE)
  lapply(lints, print)
  cat(length(lints), "lints\n")
  quit(status = as.integer(length(lints) > 0))
})
