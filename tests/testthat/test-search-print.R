# A real result with set figures, since a chain's last bits differ between machines.
set_figures <- function() {
  fit <- short_search(swiss[c(1, 4, 5)], model = "gaussian")
  symmetric <- function(values) array(c(0, values)[c(1, 2, 3, 2, 1, 4, 3, 4, 1)], c(3, 3))
  fit$edge_probs[] <- symmetric(c(1, 0.64, 0.02))
  fit$edge_error[] <- symmetric(c(0, 0.0112, 0.001))
  fit$edge_log_bf[] <- symmetric(c(12, 1.96, -2.5))
  fit$edge_bound[] <- symmetric(c(1, 0, 0)) > 0
  fit$partial[] <- symmetric(c(-0.6, 0.25, 0))
  fit$size[] <- 1:2
  fit$draws[c("count", "diagonal", "from", "to", "value")] <- list(
    rep(1:2, 2), matrix(1, 3, 4), rep(1L, 6), c(2L, 2L, 3L, 2L, 2L, 3L),
    c(0.5, 0.5, -0.4, 0.7, 0.7, -0.4)
  )
  fit$converged <- TRUE
  fit$diagnostics[c("error", "rhat", "ess", "stand_in", "burn_in", "problems")] <- list(
    0.0112, 1.004, c(size = 350, edges = 280), 0.0017, 50, character()
  )
  fit
}

test_that("a result and its summary print in full", {
  fit <- set_figures()
  expect_snapshot(fit)
  expect_snapshot(summary(fit))
  fit$converged <- FALSE
  fit$diagnostics$problems <- c("The chains disagree.", "The error is above `tol`.")
  fit$model <- "copula"
  fit$missing[] <- c(0L, 7L, 1L)
  fit$notes <- "A remark on the data."
  expect_snapshot(print(fit, n = 1))
})

test_that("the summary has the selected edges, strongest first, and counts the evidence", {
  fit <- swiss_search()
  table <- as.data.frame(fit)
  summary <- summary(fit, cut = 0.3, bf = 3)
  selected <- table[table$prob > 0.3, ]
  expect_equal(summary$edges, selected[order(-abs(selected$partial)), ], ignore_attr = "row.names")
  counts <- c(table(cut(table$log_bf, c(-Inf, -log(3), log(3), Inf))), 0L)
  expect_identical(unname(summary$evidence), unname(counts))
  expect_equal(summary$size[["mean"]], sum(table$prob), tolerance = 0.05)
  expect_lte(max(nchar(utils::capture.output(summary))), 80)
})

test_that("each kind of prior and of data is named", {
  expect_match(printed(summary(constrained_search())), "as given.* fixed .*2 fixed by the prior")
  beta <- short_search(swiss, edge_prior = list(a = 1, b = 4))
  expect_match(printed(beta), "Beta(1, 4)", fixed = TRUE)
  prior <- short_search(S = matrix(0, 3, 3), n = 0)
  expect_match(printed(prior), "^Prior over graphs.*Data: none, on 3 variables")
})

test_that("gaps and the latent scale are named wherever the figures are shown", {
  fit <- short_search(airquality[1:4], model = "copula")
  expect_match(printed(fit), "Missing: 44 values \\(7.2%\\).* Ozone \\(24%\\).* latent scale")
  expect_has(text_of(plot(fit)), "Latent partial correlation:")
  expect_identical(as_bdgraph(fit)$method, "gcgm")
})

test_that("results without edges print, and bad arguments are refused", {
  expect_match(printed(edgeless_search()), "None of 6 pairs has an edge")
  expect_match(printed(summary(short_search(swiss[1]))), "47 rows of 1 variable,")
  expect_output(expect_invisible(print(swiss_search(), n = 0)), "above 0.5.\n")
  expect_refusal(print(swiss_search(), n = -1), "`n` must be")
  expect_refusal(summary(swiss_search(), bf = 1), "`bf` must be")
})

test_that("the printout counts the false edges, and doubts a prior that is far too dense", {
  fit <- short_search(chain_rows(60, 40, r = 0), D = NULL, edge_prior = 0.2)
  false <- sum(1 - fit$edge_probs[as.matrix(fit) == 1]) / 2
  expect_equal(summary(fit)$expected_false, false)
  expect_match(printed(fit), sprintf("Expected false edges among the .* selected: %.1f", false))
  expect_match(printed(fit), "expects 7.8 edges at each variable, but the data show far fewer")
  expect_match(printed(summary(fit)), "Evidence of absence depends heavily.*gwish_sensitivity")
  expect_null(dense_prior_note(short_search(chain_rows(200, 20))))
  expect_null(dense_prior_note(short_search(chain_rows(60, 4, r = 0))))
  degrees <- excess_of_prior(short_search(chain_rows(500, 20), edge_prior = matrix(0.7, 20, 20)))
  expect_equal(degrees, c(prior = 0.7 * 19, data = 2 * 19 / 20), tolerance = 0.1)
})
