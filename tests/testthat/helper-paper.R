# The graphs of Uhler, Lenkoski and Richards, and scale matrices near the identity.

graph_g5 <- function() {
  adjacency_of(5, c(1, 2, 2, 3, 1, 4, 1, 5, 3, 4, 3, 5, 4, 5))
}

graph_bipartite <- function(m, n) {
  side <- rep(1:2, c(m, n))
  1 * outer(side, side, "!=")
}

# Correlations of up to `most` on the edges, shrunk only if they are not positive definite.
edge_correlations <- function(adj, most) {
  upper <- adj * upper.tri(adj) * stats::runif(length(adj), -most, most)
  off <- upper + t(upper)
  diag(nrow(adj)) + off / max(1, -1.05 * eigen(off, TRUE, TRUE)$values)
}

# Whether simplicial vertices can be taken away until none is left.
is_chordal_graph <- function(adj) {
  while (nrow(adj) > 3) {
    simplicial <- function(v) {
      around <- adj[v, ] == 1
      sum(adj[around, around]) == sum(around) * (sum(around) - 1)
    }
    v <- Position(simplicial, seq_len(nrow(adj)))
    if (is.na(v)) {
      return(FALSE)
    }
    adj <- adj[-v, -v]
  }
  TRUE
}
