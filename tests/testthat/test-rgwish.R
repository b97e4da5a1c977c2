edges_to_adj <- function(p, from, to) {
  adj <- matrix(0, p, p)
  adj[cbind(c(from, to), c(to, from))] <- 1
  adj
}

ring <- function(p) edges_to_adj(p, 1:p, c(2:p, 1))

general_scale <- function(p) {
  units <- 1 + seq_len(p) %% 3
  (0.6 * 0.7^abs(outer(1:p, 1:p, "-")) + 0.4 * diag(p)) * outer(units, units)
}

# The inverses and log determinants of all draws at once, by the sweep operator.
invert_draws <- function(K) {
  p <- dim(K)[1]
  S <- t(matrix(K, p^2))
  row <- rep(1:p, p)
  column <- rep(1:p, each = p)
  log_det <- 0
  for (v in 1:p) {
    line <- S[, column == v, drop = FALSE]
    log_det <- log_det + log(line[, v])
    scaled <- line / line[, v]
    S <- S - scaled[, row] * line[, column]
    scaled[, v] <- -1 / line[, v]
    S[, column == v] <- S[, row == v] <- scaled
  }
  list(entry = function(u, v) -S[, (v - 1) * p + u], log_det = log_det)
}

expect_chi_squared <- function(x, df) {
  testthat::expect_gt(suppressWarnings(stats::ks.test(x, "pchisq", df))$p.value, 1e-4)
}

test_that("100,000 draws follow the laws of the trace, the cliques and the determinant", {
  skip_on_cran()
  strip <- 1 * (as.matrix(dist(expand.grid(1:3, 1:4))) == 1)
  pieces <- edges_to_adj(9, c(1, 2, 3, 4, 3, 5, 6, 1, 2, 7), c(2, 3, 4, 1, 5, 6, 4, 7, 7, 8))
  set.seed(1)
  for (adj in list(ring(6), unname(strip), pieces)) {
    p <- nrow(adj)
    D <- general_scale(p)
    b <- 3.5
    expect_silent(K <- rgwish(1e5, adj, b, D))
    expect_true(all(matrix(K, p^2)[adj + diag(p) == 0, ] == 0))
    expect_chi_squared(colSums(matrix(K, p^2) * c(D)), p * b + sum(adj))

    inverse <- invert_draws(K)
    edges <- which(adj == 1 & upper.tri(adj), arr.ind = TRUE)
    for (e in seq_len(nrow(edges))) {
      u <- edges[e, 1]
      v <- edges[e, 2]
      s <- list(uu = inverse$entry(u, u), uv = inverse$entry(u, v), vv = inverse$entry(v, v))
      # The three independent parts of a 2 x 2 Wishart matrix.
      expect_chi_squared(D[u, u] / s$uu, b)
      residual <- D[v, v] - D[u, v]^2 / D[u, u]
      precision <- 1 / (s$vv - s$uv^2 / s$uu)
      expect_chi_squared(residual * precision, b + 1)
      expect_chi_squared((s$uv / s$uu - D[u, v] / D[u, u])^2 * D[u, u] * precision, 1)
    }
    slope <- diff(gwish_const(adj, b + c(-0.01, 0.01), D)) / 0.01
    expect_lt(abs(mean(inverse$log_det) - slope), 4 * sd(inverse$log_det) / sqrt(1e5))
  }
})

test_that("the shapes are BDgraph's", {
  expect_identical(dim(rgwish(adj = ring(4))), c(4L, 4L))
  expect_identical(dim(rgwish(3, ring(4), 3, diag(4), 1e-8)), c(4L, 4L, 3L))
  expect_identical(dim(expect_silent(rgwish(0, ring(4)))), c(4L, 4L, 0L))
  expect_identical(dim(rgwish(2, matrix(0))), c(1L, 1L, 2L))
  skip_if_not_installed("BDgraph")
  for (n in 1:2) {
    expect_identical(attributes(rgwish(n, ring(5))), attributes(BDgraph::rgwish(n, ring(5))))
  }
})

test_that("draws follow set.seed, whatever the threads", {
  draw <- function(seed, threads) {
    set.seed(seed)
    rgwish(5000, ring(8), D = general_scale(8), threads = threads)
  }
  expect_identical(draw(1, 1), draw(1, 2))
  expect_false(identical(draw(1, 1), draw(2, 1)))
  expect_false(identical(rgwish(1, ring(4)), rgwish(1, ring(4))))
})

test_that("names are kept, and match D to the graph", {
  adj <- ring(4)
  D <- general_scale(4)
  dimnames(adj) <- dimnames(D) <- list(letters[1:4], letters[1:4])
  set.seed(1)
  K <- rgwish(2, adj, D = D)
  set.seed(1)
  expect_identical(rgwish(2, adj, D = D[4:1, 4:1]), K)
  expect_identical(dimnames(K[, , 1]), dimnames(adj))
})

test_that("it says when the Gibbs sampler was used", {
  gibbs_notice$shown <- TRUE
  set.seed(1)
  adj <- matrix(rbinom(50^2, 1, 0.25), 50) * upper.tri(diag(50))
  expect_message(K <- rgwish(400, adj), "Gibbs sampler", class = "gwish_gibbs")
  expect_chi_squared(apply(K, 3, function(k) sum(diag(k))), 50 * 3 + 2 * sum(adj))
  stuck <- list(list(vertices = 1:4, thinning = 8L, mixed = FALSE))
  expect_warning(suppressMessages(report_gibbs(stuck, NULL)), class = "gwish_accuracy")
})

test_that("single draws keep their law on a dense collinear block in a sparse graph", {
  set.seed(1)
  adj <- matrix(rbinom(50^2, 1, 0.08), 50)
  adj[1:24, 1:24] <- rbinom(24^2, 1, 0.8)
  adj <- adj * upper.tri(adj)
  D <- diag(50)
  D[1:24, 1:24] <- 0.95 + diag(0.05, 24)
  traces <- suppressMessages(replicate(150, sum(rgwish(1, adj, 3, D) * D)))
  expect_chi_squared(traces, 50 * 3 + 2 * sum(adj))
})

test_that("the Gibbs notice is signalled at every call, and shown once", {
  set.seed(1)
  adj <- matrix(rbinom(30^2, 1, 0.5), 30) * upper.tri(diag(30))
  for (call in 1:2) {
    expect_message(rgwish(1, adj), class = "gwish_gibbs")
  }
  gibbs_notice$shown <- NULL
  notice <- new_condition("Notice.\n", class = c("gwish_gibbs", "message"), data = list())
  shown <- function() capture.output(invisible(inform_once(notice)), type = "message")
  expect_length(suppressMessages(shown(), classes = "gwish_gibbs"), 0)
  expect_identical(shown(), c("Notice.", "This is said once a session."))
  expect_length(shown(), 0)
})

test_that("bad arguments are named", {
  expect_error(rgwish(1), "`adj` is missing", class = "gwish_error")
  expect_error(rgwish(ring(4)), "`n` must be", class = "gwish_error")
  expect_error(rgwish(1.5, ring(4)), "`n` must be", class = "gwish_error")
  expect_error(rgwish(1e12, ring(4)), "limit of 2 GB", class = "gwish_error")
  expect_error(rgwish(1, ring(4), b = 0), "`b` must be", class = "gwish_error")
  expect_error(rgwish(1, ring(4), delta = 3), "takes only", class = "gwish_error")
  expect_error(rgwish(1, ring(4), D = 2 * diag(4) - 1), class = "gwish_indefinite")
  expect_error(rgwish(1, ring(4), D = 1e-320 * diag(4)), "overflow", class = "gwish_error")
})

test_that("unequal triangles give the upper one, and a rounded count is whole", {
  lopsided <- replace(ring(4), 2, 0)
  expect_warning(K <- withr::with_seed(1, rgwish(0.29 * 100, lopsided)), "upper triangle")
  expect_identical(K, withr::with_seed(1, rgwish(29, ring(4))))
  expect_warning(density <- dgwish(K, lopsided), "upper triangle")
  expect_identical(density, dgwish(K, ring(4)))
})
