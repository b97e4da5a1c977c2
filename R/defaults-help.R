#' The default priors, and the treatment of rows
#'
#' @description
#' [gwish_search()], [gwish_posterior()] and [gwish_bf()] share their defaults, so they give the
#' same answers. The priors take their scale from the data. Rows that are not Gaussian, or not
#' independent, are treated so that they do not pass for edges. The printout says what was done.
#'
#' @section The priors:
#' `D = "auto"` is diagonal. Each entry is `delta + 1` times the variance that the other variables
#' leave of that one, as estimated by forward selection. So the prior on an edge is about as wide as
#' a partial correlation can be, and the units of the data do not matter. It uses the data once more
#' than a strict Bayesian would, as standardising does. The copula has no units, and its `D` is the
#' identity.
#'
#' `edge_prior = "auto"` gives the share of pairs that are edges a Beta(1, p) prior, for p
#' variables. It expects few edges, and lets the data show that there are many. One fixed
#' probability cannot do both: 0.2 finds about ten edges in pure noise on 50 variables.
#'
#' @section The treatment of rows:
#' `model = "auto"` takes up to three steps. Each is taken only if the data call for it, so
#' Gaussian, independent rows get the Gaussian posterior.
#'
#' 1. **Normal scores** replace a column that is far from normal, even given the others. A skewed
#'    cause whose effects are linear in it stays as it is.
#' 2. **Row weights** count a row for less the further it lies from the rest, as a multivariate t
#'    law does. The printout names the rows whose weight is under 0.2: look at those.
#' 3. **The design effect** is how many times more a partial correlation varies from sample to
#'    sample than it would for independent Gaussian rows. The rows count as their number divided by
#'    it.
#'
#' Columns with ten values or fewer, or a quarter of their rows at one value, get no scores and make
#' no row look wild. The copula takes the third step only. From `S` no step can be taken.
#'
#' With any step, the result is a *pseudo-posterior*: the Gaussian posterior of treated rows, which
#' no single model of the data gives. It is calibrated by simulation, so that about as many of the
#' selected edges are false as the printout expects. `precision` and `partial` are then those of the
#' treated rows. Scores keep their column's mean and variance, and under weights `precision` is the
#' inverse of the t law's scale matrix. [predict()][predict.gwish_search],
#' [simulate()][simulate.gwish_search] and [gwish_check()] take and give the data's own scales.
#'
#' @section Persons:
#' Many rows from each of a few persons say less than as many rows from different ones, even once
#' each person's means are taken out, because persons have networks of their own. `id` says whose
#' each row is, and the design effect then counts persons. It is used with any `model`, and is rough
#' with fewer than ten.
#'
#' `id` leaves the means alone, so the network mixes what differs between persons with what changes
#' within them. For the network within persons, pass `covariates = ~ factor(id)`. With ten persons
#' or more, that implies the `id`.
#'
#' @section Rows in order:
#' Without persons, a table in which each row is like the next gets the design effect of a series in
#' time, with a note. Sorting by one column does not cause that. Series that drift, as prices and
#' random walks do, are refused, as no number of rows tells their relations from chance: pass their
#' changes. If the order of the rows means nothing, pass `model = "gaussian"`.
#'
#' @section In the result:
#' * `row_weights`: each row's weight from the second step, or 1. Sampling `weights` are not in it.
#' * `inflation`: the design effect, or 1.
#' * `treatment`: a list with any of `scores`, for each variable `NULL` or a table from its `values`
#'   to their `scores`; `tails`, the t law's degrees of freedom; `left_out`, the rows that have
#'   almost no weight; `id`, the `name` and `count` of the units; and `serial`, the correlation
#'   between a row and the next.
#'
#' @section Other priors:
#' `D = NULL, edge_prior = 0.2, model = "gaussian"` gives the priors of `BDgraph::bdgraph()`, on the
#' rows as they are. [gwish_sensitivity()] shows how much the priors matter.
#'
#' @examples
#' # Five wild rows among 200 of pure noise
#' set.seed(1)
#' x <- matrix(rnorm(2000), 200) * rep(c(8, 1), c(5, 195))
#' gwish_search(x)
#' sum(gwish_search(x, model = "gaussian")$edge_probs > 0.5) / 2
#' @name gwish_defaults
NULL
