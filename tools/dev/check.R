# Runs R CMD check --as-cran, and fails on any error, warning or note that the package can help.
# Usage: Rscript tools/dev/check.R TARBALL FOLDER

# A placeholder maintainer, and the size of the compiled library.
ALLOWED_NOTES <- c("CRAN incoming feasibility", "installed package size")

tarball <- commandArgs(TRUE)[1]
folder <- commandArgs(TRUE)[2]
dir.create(folder, recursive = TRUE, showWarnings = FALSE)

# These two ask servers about CRAN's records and about the time.
Sys.setenv("_R_CHECK_CRAN_INCOMING_REMOTE_" = "false", "_R_CHECK_SYSTEM_CLOCK_" = "false")

# The PDF manual would need LaTeX.
status <- tools::Rcmd(
  c("check", "--as-cran", "--no-manual", paste0("--output=", shQuote(folder)), shQuote(tarball))
)

log <- file.path(folder, "gwishart.Rcheck", "00check.log")
results <- tools::check_packages_in_dir_details(logs = log)
allowed <- results$Status == "NOTE" & results$Check %in% ALLOWED_NOTES
faults <- results[results$Status %in% c("ERROR", "WARNING", "NOTE") & !allowed, ]
if (nrow(faults) > 0) {
  print(faults)
}
quit(status = as.integer(status != 0 || nrow(faults) > 0))
