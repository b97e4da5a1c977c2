# `n` rows of a chain of `p` variables, whose means depend on the other columns.
study_table <- function(n = 120, p = 4, persons = 12, seed = 1) {
  withr::local_seed(seed)
  id <- sample(rep_len(seq_len(persons), n))
  about <- data.frame(
    id = 100 + id, age = stats::runif(n, 20, 70), sex = sample(c("f", "m"), n, TRUE),
    site = factor(sample(c("north", "east", "south"), n, TRUE)), day = sample(60, n, TRUE),
    born = (1950 + seq_len(persons) %% 30)[id]
  )
  x <- matrix(stats::rnorm(n * p), n) %*% chol(stats::toeplitz(0.4^(seq_len(p) - 1)))
  x <- x + about$age / 15 + (about$sex == "m") + matrix(stats::rnorm(persons * p), persons)[id, ]
  cbind(stats::setNames(as.data.frame(x), paste0("y", seq_len(p))), about)
}

# The variables of a `study_table()`, and the other columns that `formula` names.
with_terms <- function(table, formula) {
  table[c(grep("^y", names(table), value = TRUE), intersect(names(table), all.vars(formula)))]
}

adjusted_sample <- function(table, formula, weights = NULL) {
  read_sample(with_terms(table, formula), NULL, NULL, reading_rules(), formula, weights)
}

# As `prior_trials()`, with a number and a factor that together explain most of each variable, or
# with a mean for each of some `persons`. Unless `adjusted`, the search is not told of them.
confounded_trials <- function(sets, model, p, n, persons = 0, adjusted = TRUE, edge_prior = 0.4,
                              ...) {
  upper <- upper.tri(diag(p))
  do.call(rbind, lapply(seq_len(sets), function(seed) {
    graph <- upper * (stats::runif(p^2) < edge_prior)
    covariance <- solve(drop(gwishart::rgwish(1, graph + t(graph), 3)))
    sd <- rep(sqrt(diag(covariance)), each = n)
    levels <- if (persons > 0) persons else 3
    about <- data.frame(age = stats::rnorm(n), unit = factor(rep_len(seq_len(levels), n)))
    means <- outer(about$age, sample(c(-1.2, 1.2), p, TRUE)) +
      matrix(stats::rnorm(levels * p), levels)[about$unit, ]
    x <- matrix(stats::rnorm(n * p), n) %*% chol(covariance) + sd * means
    if (model == "copula") {
      x[] <- findInterval(x / sd, c(-2, -0.7, 0.4, 1.7))
    }
    # Missing at random, and more often in the old.
    x[stats::runif(n * p) < 0.4 * stats::pnorm(about$age)] <- NA
    fit <- suppressWarnings(classes = "gwish_accuracy", gwishart::gwish_search(
      x,
      covariates = if (adjusted) about, model = model, edge_prior = edge_prior, D = diag(p),
      standardize = FALSE, seed = seed, threads = 1, ...
    ))
    data.frame(
      set = seed, prob = fit$edge_probs[upper], edge = graph[upper], converged = fit$converged
    )
  }))
}
