# The default priors, beside those of version 0.3.0 and a published comparison: how well they
# predict held-out rows, how many edges they give small real tables, and how well they recover
# simulated graphs. FILTER picks among "held-out", "small" and "published".

source("bench/common.R")

search <- function(x, ...) suppressWarnings(gwishart::gwish_search(x, ..., threads = 1))
identity_search <- function(x, ...) search(x, ..., D = NULL, edge_prior = 0.2)
selected <- function(fit) sum(fit$edge_probs > 0.5) / 2
wanted <- function(part) grepl(setting("FILTER", ""), part)

# The mean log density of the `rows` under the Gaussian predictive law of a `fit`.
log_score <- function(fit, rows) {
  x <- rows - rep(fit$centre, each = nrow(rows))
  densities <- gwishart::gwish_apply(fit, function(K) {
    K <- K / (1 + 1 / fit$n)
    exp((c(determinant(K / (2 * pi))$modulus) - rowSums((x %*% K) * x)) / 2)
  })
  mean(log(colMeans(densities)))
}

held_out <- function(x, n, splits = 6) {
  x <- scale(x)
  gains <- vapply(seq_len(splits), function(seed) {
    set.seed(seed)
    rows <- sample(nrow(x))
    score <- function(searcher) {
      fit <- searcher(x[rows[seq_len(n)], ], model = "gaussian", tol = 0.05)
      log_score(fit, x[utils::head(rows[-seq_len(n)], 300), ])
    }
    score(search) - score(identity_search)
  }, 0)
  error <- stats::sd(gains) / sqrt(splits)
  data.frame(rows = n, variables = ncol(x), gain = mean(gains), error)
}

show_machine()
if (wanted("held-out")) {
  stocks <- get(utils::data("stockdata", package = "huge", envir = environment()))$data[, 1:20]
  returns <- apply(diff(log(stocks)), 2, function(x) stats::qnorm(rank(x) / (length(x) + 1)))
  tables <- list(
    mtcars = list(datasets::mtcars, 22), judges = list(datasets::USJudgeRatings, 30),
    swiss = list(datasets::swiss, 32), states = list(datasets::state.x77[, -c(1, 8)], 35),
    bfi = list(stats::na.omit(psych::bfi[1:25]), 200), stocks = list(returns, 200)
  )
  show_table(
    "Log score of a held-out row, over that with D = NULL and edge_prior = 0.2",
    tabulate_cases(tables, function(table) held_out(table[[1]], table[[2]]))
  )
}

if (wanted("small")) {
  names <- c("state.x77", "swiss", "mtcars", "USJudgeRatings", "attitude", "LifeCycleSavings")
  tables <- lapply(stats::setNames(nm = names), getExportedValue, ns = "datasets")
  show_table("Edges selected in small real tables", tabulate_cases(tables, function(x) {
    data.frame(
      pairs = choose(ncol(x), 2), default = selected(search(x)),
      identity = selected(identity_search(x, model = "gaussian"))
    )
  }))
}

# The designs and seeds of THautamaki/GHSCM_results, at 100 variables and 120 rows, and the mean
# Matthews correlation that it stores for the graphical horseshoe's sampler on the first ten.
HORSESHOE <- c(random = 0.821, bdgraph_scale_free = 0.689, huge_scale_free = 0.449, hubs = 0.772)

published_tables <- function(i) {
  set.seed(20241202 + i + 100)
  of_bdgraph <- function(...) BDgraph::bdgraph.sim(p = 100, n = 120, ...)[c("data", "G")]
  of_huge <- function(graph) {
    huge::huge.generator(120, 100, graph, verbose = FALSE)[c("data", "theta")]
  }
  list(
    of_bdgraph(graph = "random", size = 50), of_bdgraph(graph = "scale-free"),
    of_huge("scale-free"), of_huge("hub")
  )
}

recovery <- function(table) {
  run <- timed(function() search(table[[1]]))
  pairs <- upper.tri(diag(100))
  truth <- unclass(as.matrix(table[[2]]))[pairs]
  c(stats::cor(run$value$edge_probs[pairs] > 0.5, truth), run$value$converged, run$cpu)
}

if (wanted("published")) {
  runs <- simplify2array(over_cores(1:10, function(i) sapply(published_tables(i), recovery)))
  means <- apply(runs, 2:1, mean)
  show_table("Mean Matthews correlation with the true graph, over ten data sets", data.frame(
    design = names(HORSESHOE), horseshoe = HORSESHOE, gwishart = means[, 1],
    converged = means[, 2], seconds = means[, 3]
  ))
}
