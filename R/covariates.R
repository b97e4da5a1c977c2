#' Covariates, repeated measures and sampling weights
#'
#' @description
#' Whatever shifts the means of several variables, such as age or the site of a study, makes them
#' look related. `covariates` removes that: the mean of each variable becomes a regression on the
#' covariates, and the network is that of what remains. `weights` makes a sample stand for the
#' population that it was drawn from.
#'
#' [gwish_search()], [gwish_evidence()], [gwish_bf()] and [gwish_posterior()] take both. They need
#' `data`, not `S`.
#'
#' @section Giving covariates:
#' | `covariates =` | adjusts for |
#' |---|---|
#' | `~ age + sex` | a number, and a factor, text or logical column |
#' | `~ splines::ns(age, 3) * sex` | a curve in age for each sex |
#' | `~ factor(id)` | each person's means, which leaves the network within persons |
#' | `~ factor(id) + factor(day)` | those, and each day's means |
#' | `~ factor(id) * day` | each person's means and linear trends |
#' | `c("age", "sex")` | the same as `~ age + sex` |
#' | a data frame or matrix | each of its columns; it must have the rows of `data`, in order |
#'
#' A formula is read as by [lm()], and always has an intercept. The columns of `data` that it names
#' leave the network. Numeric codes for sites or persons need `factor()`, or they count as a number;
#' the printout gives the number of levels of each factor. Dates count as numbers.
#'
#' Adjust for common causes only. Adjusting for something that two variables both affect creates an
#' edge between them. Covariates shift the means and leave the network the same for all rows.
#'
#' @section The model:
#' Let the design have rank \eqn{q}, with the intercept. Its coefficients have a flat prior. For
#' complete Gaussian data, the posterior is then exactly that of \eqn{n - q} rows of mean zero whose
#' sums of products are those of the least-squares residuals. Passing residuals as `data` would
#' count \eqn{n - 1} rows, which for two rows a person is twice too many. `standardize` divides by
#' the standard deviations of the residuals, on \eqn{n - q} degrees of freedom.
#'
#' With gaps in the variables, or under the copula, the regressions are sampled with the rest: see
#' [gwish_latent]. Under the copula they are regressions of the latent variables, and their
#' coefficients have a wide normal prior whose spread is estimated. A flat one would fail for a
#' person who always gives the lowest answer.
#'
#' In the log evidence of [gwish_evidence()], \eqn{n - q} takes the place of \eqn{n - 1}, and
#' \eqn{\log |X^T X|}{log |X'X|} that of \eqn{\log n}{log(n)}, for the design \eqn{X} with treatment
#' contrasts. The flat prior is improper, so evidences compare graphs under the same covariates, and
#' cannot choose covariates.
#'
#' `~ factor(id)` takes a person's rows as independent given their means. If one day's state carries
#' over to the next, the evidence is overstated; earlier values can be given as covariates.
#'
#' @section What is refused:
#' No row is ever dropped for its covariates. Each of these is an error that names the cause.
#'
#' * A covariate is missing or infinite. Drop those rows, or make it a variable, which may have
#'   gaps. A filled-in value, or a level for the gaps, leaves some of its effect in the network.
#' * A term is constant, or other terms determine it. But a term that is constant within the levels
#'   of a factor, as sex is within persons, is left out with a warning. So, with a note, are the
#'   redundant columns of a term that has others, as when a cell of an interaction is empty.
#' * The design leaves no degrees of freedom, in all or in the observed values of a variable.
#' * The design determines a variable: for instance one that is constant within persons.
#'
#' @section Large designs:
#' The factor with the most levels is taken out by its means, and may have any number. With complete
#' Gaussian data, so are slopes within its levels; and further factors may have 5,000 levels in all,
#' with at most 50 million for the product of theirs and the first's. All other terms are spelt out
#' in full, up to 2,000 columns and 50 million entries.
#'
#' @section Weights:
#' `weights` is a number for each row, or the name of a column of `data`, which then leaves the
#' network. Only their ratios matter. The means, regressions and covariances are weighted, and the
#' rows count as \eqn{(\sum w)^2 / \sum w^2}{sum(w)^2 / sum(w^2)}, Kish's effective number, which
#' the printout gives.
#'
#' The result is a *pseudo-posterior*: it treats the weighted covariance as if it came from that
#' many independent rows, which no model of the data says. It aims at the population's network, but
#' its probabilities and intervals are approximate. It knows nothing of clusters or strata, and
#' clustered samples hold less information than it counts.
#'
#' With covariates, the degrees of freedom are those that the weighted regression leaves, by
#' Satterthwaite's rule. So a person with one row adds nothing under `~ factor(id)`, whatever the
#' weight.
#'
#' Weights work with gaps and under the copula too. Each row's likelihood then counts by its weight,
#' also for the means, the coefficients and the thresholds between levels. A row of weight 0 is left
#' out. Weights are not counts: a row that stands for several identical observations should be
#' repeated.
#'
#' @section In the result:
#' A search or a posterior has `covariates`, a list with the `formula`, the `rank` of the design and
#' the degrees of freedom `df` that it leaves; and `weights`, a list with the `effective` number of
#' rows. `n` is still the number of rows.
#'
#' [predict()][predict.gwish_search] uses the covariates of new rows, with the knots and scalings of
#' the search. It refuses a level that the search did not see, and a term such as `cut(age, 3)`,
#' whose meaning depends on the other rows. The result keeps the coefficients, and not the formula's
#' environment: a function of your own that the formula calls must be in the workspace. With gaps or
#' ranks it also holds the design, beside the data, so that the chains can go on.
#'
#' @examples
#' # Pooled, the three species make long petals go with narrow sepals
#' cor(iris$Petal.Length, iris$Sepal.Width)
#' fit <- gwish_search(iris, covariates = ~Species)
#' fit
#' predict(fit, transform(iris[c(1, 51, 101), ], Petal.Width = NA))
#'
#' # The states, weighted by their populations
#' states <- as.data.frame(state.x77)[c("Population", "Income", "Illiteracy", "Murder")]
#' gwish_posterior(states, weights = "Population", standardize = TRUE)
#' @name gwish_covariates
NULL
