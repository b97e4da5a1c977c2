# `make install-time`: cold installs, as users get them, of this tree and of the git revision BASE.
# The crates are fetched beforehand, so the network is not timed.

source("bench/common.R")

RELEASE <- "c402f2f"
base <- setting("BASE", RELEASE)
Sys.unsetenv(c("DEBUG", "GWISHART_TARGET_DIR", "RUSTC_WRAPPER", "MAKEFLAGS"))

shell <- function(...) {
  command <- sprintf(...)
  if (system(command) != 0) stop("failed: ", command, call. = FALSE)
}

# `archive` is a command that writes the sources to its output, as tar does.
time_install <- function(archive) {
  folder <- tempfile()
  sources <- file.path(folder, "sources")
  dir.create(sources, recursive = TRUE)
  on.exit(unlink(folder, recursive = TRUE))
  shell("%s | tar xf - -C %s", archive, shQuote(sources))
  shell("cd %s/src/rust && cargo fetch --quiet --locked", shQuote(sources))
  time <- system.time(shell(
    "cd %s && { %s CMD INSTALL --library=.. . >../log 2>&1 || { tail -40 ../log; false; }; }",
    shQuote(sources), shQuote(file.path(R.home("bin"), "R"))
  ))
  data.frame(wall = time[["elapsed"]], cpu = time[["user.child"]] + time[["sys.child"]])
}

archives <- c(
  "git ls-files -z -c -o --exclude-standard | tar cf - --null --ignore-failed-read -T -",
  paste("git archive", shQuote(base))
)
names(archives) <- c("this tree", base)
times <- tabulate_cases(as.list(archives), time_install)
times$of_base <- times$wall / times$wall[2]

cat(sprintf("%s, %d cores\n", system("rustc --version", intern = TRUE), parallel::detectCores()))
show_table("Seconds for R CMD INSTALL", times)
if (base == RELEASE) {
  show_target("At most 0.8 of the time of 0.2.0", times$of_base[1] <= 0.8, times$case[1])
}
