# The cases of the benchmarks: generated here, or read from the file that CASES names.
#
# A case file is an RDS of a named list. Each case has `adj` (a symmetric 0/1 matrix), `delta` and
# `D`. It may have a reference `log_c`, with its `error` and whether that was `sampled`, and the
# fill `width` of the graph. Names end in the kind of case:
#
#   _prior      delta = 3, D = I
#   _posterior  delta = 3 + n, D = I + S
#   _informed   delta = 3, general D
#   _collinear  a posterior from strongly collinear data

adjacency <- function(graph) {
  unname(as.matrix(igraph::as_adjacency_matrix(graph)))
}

random_graph <- function(p, density) {
  upper <- upper.tri(diag(p)) & stats::runif(p^2) < density
  upper + t(upper)
}

bipartite_graph <- function(m, n) {
  side <- rep(1:2, c(m, n))
  1 * outer(side, side, "!=")
}

graph_families <- function() {
  cycle <- function(p) adjacency(igraph::make_ring(p))
  grid <- function(...) adjacency(igraph::make_lattice(c(...)))
  named <- function(name) adjacency(igraph::make_graph(name))
  list(
    band12 = 1 * matrix(abs(outer(1:12, 1:12, "-")) %in% 1:3, 12),
    cycle4 = cycle(4),
    cycle6 = cycle(6),
    cycle30 = cycle(30),
    wheel7 = rbind(cbind(cycle(6), 1), c(rep(1, 6), 0)),
    k24 = bipartite_graph(2, 4),
    k33 = bipartite_graph(3, 3),
    octahedron = named("Octahedral"),
    prism = 1 - diag(6) - cycle(6),
    grid3x3 = grid(3, 3),
    grid3x8 = grid(3, 8),
    petersen = named("Petersen"),
    grid5x5 = grid(5, 5),
    grid10x10 = grid(10, 10),
    half20 = random_graph(20, 0.5),
    dense20 = random_graph(20, 0.8),
    random50 = random_graph(50, 0.2),
    random100 = random_graph(100, 0.045)
  )
}

# `n` rows from a Gaussian model on the graph, with random weights on its edges.
simulate_rows <- function(adj, n) {
  p <- nrow(adj)
  weights <- adj * upper.tri(adj) * stats::runif(p^2, 0.3, 1) * sample(c(-1, 1), p^2, TRUE)
  weights <- weights + t(weights)
  precision <- weights + diag(0.3 - min(eigen(weights, only.values = TRUE)$values), p)
  t(backsolve(chol(precision), matrix(stats::rnorm(n * p), p)))
}

prior_case <- function(adj) {
  list(adj = adj, delta = 3, D = diag(nrow(adj)))
}

posterior_case <- function(adj, x) {
  list(adj = adj, delta = 3 + nrow(x), D = diag(ncol(x)) + unname(crossprod(scale(x))))
}

informed_case <- function(adj) {
  list(adj = adj, delta = 3, D = stats::cor(simulate_rows(adj, 5 * nrow(adj))))
}

data_set <- function(name, package) {
  get(utils::data(list = name, package = package, envir = environment()))
}

stock_prices <- function() {
  suppressMessages(data_set("stockdata", "huge"))$data
}

# The neighbourhood-lasso graph.
lasso_graph <- function(x, penalty) {
  unname(as.matrix(huge::huge.mb(stats::cor(x), lambda = penalty, verbose = FALSE)$path[[1]]))
}

# Each case is a function that makes it, so that those filtered out cost nothing.
simulated_cases <- function(graphs) {
  kinds <- lapply(graphs, function(adj) {
    list(
      prior = function() prior_case(adj),
      posterior = function() posterior_case(adj, simulate_rows(adj, 100))
    )
  })
  kinds$grid5x5$informed <- function() informed_case(graphs$grid5x5)
  kinds$grid10x10$informed <- function() informed_case(graphs$grid10x10)
  kinds
}

real_cases <- function(graphs) {
  prices <- function(p) stock_prices()[, seq_len(p)]
  both <- function(x, penalty, adj = lasso_graph(x, penalty)) {
    list(prior = function() prior_case(adj), posterior = function() posterior_case(adj, x))
  }
  collinear <- function(adj, x) list(collinear = function() posterior_case(adj, x))
  list(
    mtcars11 = both(datasets::mtcars, 0.3),
    bfi25 = both(stats::na.omit(data_set("bfi", "psych")[1:25]), 0.12),
    genes100 = both(data_set("geneExpression", "BDgraph"), 0.3),
    stocks50 = both(diff(log(prices(50))), 0.2),
    stocks452 = both(diff(log(prices(452))), 0.4),
    # Ratings that correlate at up to 0.99, and price levels where one would use returns.
    judges10 = collinear(graphs$petersen, datasets::USJudgeRatings[3:12]),
    judges12 = collinear(random_graph(12, 0.5), datasets::USJudgeRatings),
    prices20 = collinear(graphs$half20, log(prices(20))),
    prices25 = collinear(graphs$grid5x5, log(prices(25)))
  )
}

generated_cases <- function(filter) {
  set.seed(1)
  graphs <- graph_families()
  makers <- unlist(c(simulated_cases(graphs), real_cases(graphs)))
  names(makers) <- sub(".", "_", names(makers), fixed = TRUE)
  # A seed for each, so that a case is the same under any filter.
  chosen <- stats::setNames(seq_along(makers), names(makers))[grepl(filter, names(makers))]
  lapply(chosen, function(i) {
    set.seed(i)
    makers[[i]]()
  })
}

multipartite_graph <- function(parts, size) {
  side <- rep(seq_len(parts), each = size)
  1 * outer(side, side, "!=")
}

# The neighbourhood-lasso graph that is nearest to having so many edges.
lasso_graph_of_size <- function(x, edges) {
  penalty <- c(0, 1)
  for (halving in 1:12) {
    adj <- lasso_graph(x, mean(penalty))
    penalty[1 + (sum(adj) / 2 < edges)] <- mean(penalty)
  }
  adj
}

# A dense block of `size` strongly correlated vertices, in a sparse graph. Chains settle slowly
# here.
block_case <- function(p, size, correlation) {
  case <- prior_case(random_graph(p, 0.06))
  block <- seq_len(size)
  case$adj[block, block] <- random_graph(size, 0.6)
  case$D[block, block] <- correlation + diag(1 - correlation, size)
  case
}

# Prime pieces of 1,000 edges or so; the `huge_` ones have 5,000 and more. The multipartite graphs
# have closed forms, so they check a sampler that is forced on them.
large_cases <- function(filter) {
  genes <- function() data_set("geneExpression", "BDgraph")
  stocks <- function() diff(log(stock_prices()))
  fitted <- function(x, edges) posterior_case(lasso_graph_of_size(x, edges), x)
  makers <- list(
    large_genes100_posterior = function() fitted(genes(), 1000),
    large_genes100_prior = function() prior_case(lasso_graph_of_size(genes(), 1000)),
    large_random100_prior = function() prior_case(random_graph(100, 0.2)),
    large_random200_prior = function() prior_case(random_graph(200, 0.05)),
    large_grid30x30_informed = function() informed_case(adjacency(igraph::make_lattice(c(30, 30)))),
    large_block120_informed = function() block_case(120, 55, 0.97),
    huge_random300_prior = function() prior_case(random_graph(300, 0.3)),
    huge_stocks452_posterior = function() fitted(stocks(), 5000),
    multipartite3x13_prior = function() prior_case(multipartite_graph(3, 13)),
    multipartite2x40_prior = function() prior_case(multipartite_graph(2, 40)),
    multipartite10x10_prior = function() prior_case(multipartite_graph(10, 10)),
    multipartite5x32_prior = function() prior_case(multipartite_graph(5, 32))
  )
  lapply(makers[grepl(filter, names(makers), perl = TRUE)], function(make) {
    set.seed(1)
    make()
  })
}

load_cases <- function(path = Sys.getenv("CASES"), filter = Sys.getenv("FILTER")) {
  cases <- if (nzchar(path)) readRDS(path) else generated_cases(filter)
  cases <- cases[grepl(filter, names(cases))]
  if (length(cases) == 0) {
    stop("no case matches FILTER", call. = FALSE)
  }
  cases
}

# Tables for the search, each with its prior probability of an edge. The last two are collinear.
search_cases <- function(path = Sys.getenv("CASES"), filter = Sys.getenv("FILTER")) {
  items <- function() stats::na.omit(data_set("bfi", "psych")[1:25])
  genes <- function() data_set("geneExpression", "BDgraph")
  case <- function(x, prior) list(x = scale(x), prior = prior)
  cases <- if (nzchar(path)) {
    readRDS(path)
  } else {
    list(
      mtcars11 = case(datasets::mtcars, 0.5),
      bfi25 = case(items(), 0.2),
      bfi25_n300 = case(items()[1:300, ], 0.5),
      genes50 = case(genes()[, 1:50], 0.2),
      genes100 = case(genes(), 0.2),
      judges12 = case(datasets::USJudgeRatings, 0.2),
      prices25 = case(log(stock_prices()[, 1:25]), 0.2)
    )
  }
  cases[grepl(filter, names(cases))]
}
