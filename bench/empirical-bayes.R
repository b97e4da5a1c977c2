# The rest of `make steps`: the optimiser of the vignette "Inside your own model". Its optimum from
# many seeds, and how often its intervals cover the truth in DATASETS simulated sets of maps.

library(gwishart)
source("bench/common.R")

lines <- readLines("vignettes/own-model.Rmd")
for (chunk in c("spatial-model", "spatial-fit")) {
  rest <- lines[-seq_len(match(sprintf("```{r %s}", chunk), lines))]
  eval(parse(text = rest[seq_len(match("```", rest) - 1)]))
}

fits <- t(vapply(1:20, function(seed) empirical_bayes(S, seed), numeric(4)))
spread <- apply(fits, 2, stats::sd) / colMeans(fits)[c(3, 4, 3, 4)]
show_table("One set of maps, 20 seeds. spread: their sd, in standard errors.", data.frame(
  result = colnames(fits), mean = colMeans(fits), spread = spread
))
show_target("Seeds agree to a tenth of a standard error", spread <= 0.1, colnames(fits))

fits <- t(vapply(seq_len(as.integer(setting("DATASETS", "200"))), function(seed) {
  tryCatch(empirical_bayes(simulate_scatter(truth, n), seed), error = function(e) rep(NA_real_, 4))
}, numeric(4)))
z <- stats::na.omit(sweep(fits[, 1:2], 2, truth) / fits[, 3:4])
coverage <- colMeans(abs(z) < 1.96)
show_table(
  sprintf("%d sets of maps, of which %d gave no optimum.", nrow(fits), nrow(fits) - nrow(z)),
  data.frame(result = c("log_tau", "logit_rho"), sd_of_z = apply(z, 2, stats::sd), coverage)
)
show_target("95% intervals cover 90% or more", coverage >= 0.9, c("log_tau", "logit_rho"))
