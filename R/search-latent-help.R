#' Missing values, ordinal items and mixed columns
#'
#' [gwish_search()] takes a table as it comes. It drops no row, and has two models: the Gaussian,
#' for measurements, and the Gaussian copula, for any columns whose values have an order.
#'
#' @section Which model:
#' `model = "auto"` takes the copula if any column is an ordered factor, a logical or a factor of
#' two levels, and the Gaussian model if all are numeric. Questionnaire items are usually stored as
#' numbers, so ask for `model = "copula"`: the printout reminds you where a column has ten distinct
#' values or fewer.
#'
#' The copula says that each column is some increasing function of a *latent* normal variable, and
#' the graph is that of the latent variables. It uses only the order of the values within each
#' column. So it suits Likert items, yes-or-no answers, counts and skewed measurements, in any mix.
#'
#' * Taking logs of a column, or recoding its levels in the same order, changes nothing, to the bit.
#'   Reversing an item changes only the signs of its correlations, unless `D` has correlations.
#' * `mean` and `standardize` have no effect, and `D` is the prior's scale for the latent variables.
#' * `precision`, `partial` and `draws` are those of the latent variables, at unit variances. For
#'   items with few levels, latent correlations are larger than those of the item scores.
#' * A missing edge means that two *latent* variables are independent given the other latent ones.
#'   Items with few levels can then still be dependent given the other items.
#'
#' @section Why the two models' Bayes factors differ a little:
#' The Bayes factor of a weak edge grows with the diagonal entries of K at its ends, in units of
#' `D`. Ranks do not fix those, so in the copula they keep their prior, whose mean is `delta` plus
#' the number of neighbours, and a multiple of `D` makes no difference. Gaussian data do fix them:
#' under `D = "auto"`, at about `delta + 1`. So the two models have much the same prior, but the
#' copula's Bayes factors are a little smaller for variables with no neighbours, and larger for
#' hubs. With `D = NULL`, the Gaussian model's are about four times smaller.
#'
#' @section Missing values:
#' Both models take `NA` anywhere. They assume that values are *missing at random*: whether a value
#' is missing may depend on the values that were observed, but not further on the value itself. If
#' people with high incomes withhold them, that fails, and the data cannot show it.
#'
#' The chains redraw the missing values at every sweep, so their uncertainty is in the edge
#' probabilities. Do not fill the gaps first. `standardize` uses the observed values of each column.
#'
#' @section Weights and repeated measures:
#' Both models take `covariates` and sampling `weights`: see [gwish_covariates]. The weights may go
#' with the values, and with the gaps. Where rows count for less than their number, as under a
#' design effect, each chain holds its latent values twice over, and takes up to twice as long.
#'
#' @section Columns that are seldom seen together:
#' Where most of a pair's values are redrawn ones, those hold the chains in place. For columns that
#' were measured in a substudy, the search has moves that get round this. They do not help columns
#' that are seldom or never seen *together*, as in merged cohorts or a questionnaire that branches,
#' and they are not relied on for a rare column with four neighbours or more. If such a pair is seen
#' together in one row of every k, the chains need about 400 k sweeps in all; if in none, about 200
#' for each row of the table. A shorter run is not `converged`, however well its chains agree. Its
#' warning names the columns, and the sweeps that they need.
#'
#' Even a long run can say little of two columns that no row has both of: their edge rests on the
#' prior, and on the other variables. If it is known to be absent, forbid it by `edge_prior`.
#'
#' @section Columns:
#' | column | is taken as |
#' |---|---|
#' | numbers | a measurement; for the copula, ranks, where ties are free among themselves |
#' | haven's labelled numbers | numbers; the codes that the file declares missing are `NA` |
#' | an ordered factor | ranks, in the order of its levels; unused levels are ignored |
#' | a logical, or a factor with two levels in use | ranks: `FALSE`, or the first level, is lower |
#' | a factor with more levels and no order | an error: order the levels, or merge them |
#' | text | an error: make it a factor |
#' | one value throughout, or none | an error: drop the column |
#'
#' A blank level of a factor counts as missing. Numeric codes for categories without an order, such
#' as countries, cannot be told from an item, and give meaningless edges. Leave out total
#' scores, or else their items. [gwish_data] lists what gives a warning.
#'
#' @seealso [predict.gwish_search()] to fill gaps; `vignette("questionnaire")` for a whole analysis.
#' @references Hoff, P. D. (2007). Extending the rank likelihood for semiparametric copula
#'   estimation. *Annals of Applied Statistics*, 1, 265-283.
#' @examples
#' # 44 values are missing
#' gwish_search(airquality[1:4])
#'
#' # Measurements, counts and two-level columns together
#' gwish_search(mtcars[c("mpg", "cyl", "wt", "am", "carb")], model = "copula")
#' @name gwish_latent
NULL
