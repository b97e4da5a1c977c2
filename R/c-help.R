#' Calling gwishart from C and C++
#'
#' @description
#' The header `gwishart.h` gives compiled code the normalizing constant, a draw, and a step of a
#' sampler. In a package, put `gwishart` in the `LinkingTo` and `Imports` fields of `DESCRIPTION`.
#' For `Rcpp::sourceCpp()`, write `// [[Rcpp::depends(gwishart)]]`. There is no library to link.
#'
#' ```
#' int gwishart_log_const(int p, const int *adj, double delta, const double *D,
#'                        double tol, int seed, double *value, double *error);
#' int gwishart_draw(int p, const int *adj, double delta, const double *D, double *K);
#' SEXP gwishart_step(SEXP state, const double *S, double n, int sweeps);
#' const char *gwishart_last_error(void);
#' ```
#'
#' @section The calls:
#' Matrices are `p` by `p`, by column. `adj` holds 0 and 1, in both triangles or in one. `D` may be
#' `NULL` for the identity.
#'
#' * `gwishart_log_const()` writes the value of [gwish_const()], and its error unless `error` is
#'   `NULL`. A `tol` of 0 asks for the default accuracy; `options(gwishart.tol)` is not read. A
#'   `seed` of `NA_INTEGER` is taken from R's random stream. If it fails, the value is NaN.
#' * `gwishart_draw()` writes the draw of `rgwish(1, ...)`. If it fails, `K` is left as it was.
#' * `gwishart_step()` returns the state that [gwish_step()] would, or `R_NilValue` if it fails.
#'   `S` must have a row and a column for each variable of the state, in their order. Protect the
#'   new state; the old one does not change. Its `graph` is an integer matrix and its `precision` a
#'   double one. To change the prior, pass a copy of the list with another `delta`, `D` or
#'   `edge_prior`.
#' * `gwishart_last_error()` says why the latest failure failed. The text lasts until the next one.
#'
#' @section Failures:
#' No call jumps over your frames, so destructors run and memory can be freed. Check each result.
#'
#' | status | value | meaning |
#' |---|---|---|
#' | `GWISHART_OK` | 0 | success |
#' | `GWISHART_FAILED` | 1 | bad input, or a graph that no method can do |
#' | `GWISHART_INTERRUPTED` | 2 | the user interrupted, or a time limit ran out |
#' | `GWISHART_INACCURATE` | 3 | the results are written, but R would warn: see [gwish_accuracy] |
#'
#' An interrupt that a call reports is used up, so it is for you to stop. A step's warning about its
#' audit is printed when R returns to the prompt. Handlers do not see it, but
#' [summary()][summary.gwish_state] of the state does.
#'
#' @section Random numbers and threads:
#' Call `GetRNGstate()` before your loop and `PutRNGstate()` after it, as for `unif_rand()`. Rcpp
#' does so for you. Draws and steps then take their turns in R's stream between your own draws, and
#' [set.seed()] repeats them all.
#'
#' Each call runs on your thread alone. After one call of any kind on R's thread,
#' `gwishart_log_const()` with a given `seed` is safe on any thread, and each thread has its own
#' last error. Draws and steps must stay on R's thread.
#'
#' @section An example:
#' ```
#' // [[Rcpp::depends(gwishart)]]
#' #include <Rcpp.h>
#' #include <gwishart.h>
#'
#' // [[Rcpp::export]]
#' Rcpp::NumericVector mean_graph(Rcpp::List state, Rcpp::NumericMatrix S, double n, int steps) {
#'   Rcpp::NumericVector mean(S.size());
#'   for (int i = 0; i < steps; i++) {
#'     SEXP next = gwishart_step(state, S.begin(), n, 1);
#'     if (next == R_NilValue) Rcpp::stop(gwishart_last_error());
#'     state = next;
#'     Rcpp::IntegerVector graph = state["graph"];
#'     for (int k = 0; k < mean.size(); k++) mean[k] += graph[k] / double(steps);
#'   }
#'   return mean;
#' }
#' ```
#'
#' @examples
#' system.file("include", "gwishart.h", package = "gwishart")
#' @name gwish_c
NULL
