# Lattices, maps and other sparse graphs, with scales that go with them.

# The sparse symmetric 0/1 matrix with these two columns of `edges`.
adjacency_of <- function(edges, p = max(edges)) {
  half <- Matrix::sparseMatrix(edges[, 1], edges[, 2], x = 1, dims = c(p, p))
  1 * (half + Matrix::t(half) > 0)
}

# A lattice whose vertices are joined along each of the `steps`, if `keep` says so of where the edge
# starts. With `wrap` it is a torus.
lattice <- function(rows, columns = rows, steps = list(c(1, 0), c(0, 1)), wrap = FALSE,
                    keep = function(i, j, step) TRUE) {
  i <- rep(seq_len(rows) - 1, columns)
  j <- rep(seq_len(columns) - 1, each = rows)
  along <- function(step) {
    to_i <- i + step[1]
    to_j <- j + step[2]
    inside <- wrap | (to_i >= 0 & to_i < rows & to_j < columns)
    to <- to_i %% rows + rows * (to_j %% columns) + 1
    cbind(seq_along(i), to)[inside & keep(i, j, step), , drop = FALSE]
  }
  adjacency_of(do.call(rbind, lapply(steps, along)), rows * columns)
}

# The 3,107 counties of the contiguous United States, joined where they touch.
counties <- function() {
  nb <- spData::e80_queen
  edges <- cbind(rep(seq_along(nb), lengths(nb)), unlist(nb))
  adjacency_of(edges[edges[, 2] > 0, ], length(nb))
}

# The precision of a conditional autoregression.
car_precision <- function(adj, rho) {
  Matrix::Diagonal(x = pmax(1, Matrix::rowSums(adj))) - rho * adj
}

# Each draws a graph that is small enough for a sampler to do well.
SPARSE_GRAPHS <- local({
  side <- function(from = 4, to = 7) sample(from:to, 1)
  straight <- list(c(1, 0), c(0, 1))
  some <- function(adj, kept) adj[kept, kept]
  list(
    square = function() lattice(side(), side()),
    holes = function() some(lattice(8), stats::runif(64) > 0.12),
    triangular = function() lattice(side(4, 6), side(4, 6), c(straight, list(c(1, 1)))),
    king = function() lattice(side(4, 5), side(4, 6), c(straight, list(c(1, 1), c(-1, 1)))),
    diagonals = function() {
      keep <- function(i, j, step) sum(step) < 2 | stats::runif(length(i)) < 0.4
      lattice(side(), side(), c(straight, list(c(1, 1))), keep = keep)
    },
    honeycomb = function() {
      lattice(side(7, 10), side(), keep = function(i, j, step) step[1] == 1 | (i + j) %% 2 == 0)
    },
    torus = function() lattice(side(5, 7), side(5, 8), wrap = TRUE),
    cubic = function() igraph::as_adjacency_matrix(igraph::make_lattice(c(3, 3, side(2, 4)))),
    strip = function() lattice(3, side(15, 40)),
    ring = function() lattice(side(20, 60), 2, wrap = TRUE),
    map = function() {
      adj <- counties()
      graph <- igraph::graph_from_adjacency_matrix(adj, mode = "max")
      distance <- igraph::distances(graph, sample(which(Matrix::rowSums(adj) > 4), 1))
      some(adj, order(distance)[seq_len(side(30, 55))])
    },
    nearest = function() {
      near <- apply(as.matrix(stats::dist(matrix(stats::runif(100), 50))), 1, order)
      k <- side(3, 5)
      adjacency_of(cbind(rep(1:50, each = k), c(near[1 + seq_len(k), ])))
    },
    regular = function() igraph::as_adjacency_matrix(igraph::sample_k_regular(2 * side(12, 30), 3))
  )
})

# Each draws a D for a dense adjacency matrix and a delta.
SPARSE_SCALES <- local({
  car <- function(adj, rho) solve(diag(pmax(1, rowSums(abs(adj)))) - rho * adj)
  signed <- function(adj) {
    weights <- matrix(stats::rnorm(length(adj)), nrow(adj))
    adj * (weights + t(weights))
  }
  list(
    identity = function(adj, delta) NULL,
    moderate = function(adj, delta) car(adj, stats::runif(1, 0.5, 0.93)),
    strong = function(adj, delta) car(adj, stats::runif(1, 0.93, 0.995)),
    signed = function(adj, delta) car(signed(adj), stats::runif(1, 0.8, 1)),
    posterior = function(adj, delta) {
      rows <- matrix(stats::rnorm(ceiling(delta) * nrow(adj)), ncol = nrow(adj))
      diag(nrow(adj)) + crossprod(rows %*% chol(car(adj, stats::runif(1, 0.5, 0.98))))
    }
  )
})

# Case number `i`: the kinds of graph and of scale take turns, and the vertices are shuffled.
sparse_case <- function(i) {
  set.seed(i)
  graph <- names(SPARSE_GRAPHS)[1 + i %% length(SPARSE_GRAPHS)]
  scale <- names(SPARSE_SCALES)[1 + i %% length(SPARSE_SCALES)]
  adj <- unname(as.matrix(SPARSE_GRAPHS[[graph]]()))
  shuffled <- sample(nrow(adj))
  adj <- adj[shuffled, shuffled]
  delta <- signif(100^(stats::runif(1)^1.5), 2)
  D <- SPARSE_SCALES[[scale]](adj, delta)
  list(graph = graph, scale = scale, adj = adj, delta = delta, D = D)
}

# The case with a reference that owes nothing to clusters: by quadrature, or else by a sampler.
with_independent_reference <- function(case, effort) {
  found <- tryCatch(
    solve_case(case, method = "exact", tol = 1e-6, effort = 0.01, threads = 1),
    gwish_error = function(refusal) {
      method <- if (is.null(case$D)) "growth" else "cholesky"
      solve_case(case, method = method, tol = 5e-5, effort = effort, threads = 1)
    }
  )
  if (!found$reliable) {
    found <- solve_case(case, method = "path", tol = 5e-5, effort = effort, threads = 1)
  }
  c(case, list(log_c = found$log_const, error = found$error))
}
