# `make scaling`: what ten times the vertices costs on trees, cycles and 3 x n grids, with the
# identity and with a sparse D. Each call runs in a new R process, so that its memory is its own.

source("bench/common.R")

SIZES <- list(tree = 10^(3:5), cycle = 10^(3:5), grid3 = 3 * 10^(2:4))

edges_of <- function(family, p) {
  later <- seq_len(p)[-1]
  switch(family,
    tree = cbind(ceiling(stats::runif(p - 1) * (later - 1)), later),
    cycle = rbind(cbind(later - 1, later), c(1, p)),
    grid3 = rbind(cbind(later - 1, later)[later %% 3 != 1, ], cbind(1:(p - 3), 4:p))
  )
}

make_case <- function(family, p, kind) {
  edges <- edges_of(family, p)
  sparse <- function(x) {
    Matrix::sparseMatrix(edges[, 1], edges[, 2], x = x, dims = c(p, p), symmetric = TRUE)
  }
  adj <- sparse(1)
  if (kind == "prior") {
    return(list(adj = adj, delta = 3, D = NULL))
  }
  # Diagonally dominant, so positive definite.
  weights <- sparse(stats::runif(nrow(edges), -1, 1))
  list(adj = adj, delta = 53, D = weights + Matrix::Diagonal(x = 1 + Matrix::rowSums(abs(weights))))
}

measure_here <- function(path) {
  loadNamespace("Matrix")
  # Loads the code, and fills the method tables of Matrix.
  solve_case(make_case("cycle", 5, "posterior"))
  case <- readRDS(path)
  call <- function() suppressWarnings(gwishart::gwish_const(case$adj, case$delta, case$D))
  memory <- with_memory(call)
  seconds <- time_together(list(call))
  details <- solve_case(case)
  list(
    exact = details$exact, error = details$error, seconds = seconds,
    extra_mb = memory$peak - memory$before, peak_mb = memory$peak
  )
}

measure_apart <- function(case) {
  path <- tempfile(fileext = ".rds")
  on.exit(unlink(path))
  saveRDS(case, path, compress = FALSE)
  if (system2(file.path(R.home("bin"), "Rscript"), c("bench/scaling.R", shQuote(path))) != 0) {
    stop("the measurement failed", call. = FALSE)
  }
  readRDS(path)
}

measure_family <- function(name) {
  family <- sub("_.*", "", name)
  table <- do.call(rbind, lapply(SIZES[[family]], function(p) {
    set.seed(1)
    data.frame(p = as.integer(p), measure_apart(make_case(family, p, sub(".*_", "", name))))
  }))
  growth <- function(x) c(NA, x[-1] / x[-length(x)])
  # Under a megabyte, the memory is lost in what the allocator already holds.
  cbind(table, time_x = growth(table$seconds), memory_x = growth(pmax(table$extra_mb, 1)))
}

path <- commandArgs(TRUE)
if (length(path) == 1) {
  saveRDS(measure_here(path), path)
  quit()
}

# Otherwise glibc keeps megabytes that R has freed, and a call gets them unseen.
Sys.setenv(MALLOC_MMAP_THRESHOLD_ = 16384)

show_machine()
names <- paste0(rep(names(SIZES), each = 2), c("_prior", "_posterior"))
names <- grep(setting("FILTER", ""), names, value = TRUE)
table <- tabulate_cases(as.list(stats::setNames(names, names)), measure_family)
show_table(
  "extra_mb: the call's peak above the process before it. time_x, memory_x: over the row above.",
  table
)
steps <- paste(table$case, table$p)
show_target("Under twenty times the time", table$time_x < 20, steps)
show_target("Under twenty times the memory", table$memory_x < 20, steps)
