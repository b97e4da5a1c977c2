networks_drawn <- function(networks, ...) {
  names <- paste0("v", seq_len(nrow(networks[[1]]$weights)))
  drawing <- drawing_of(
    layout <- draw_networks(networks, as_view(names), plot_style(), legend = FALSE, ...)
  )
  c(drawing, list(layout = layout))
}

test_that("clusters that weak edges tie together stand apart", {
  withr::local_seed(1)
  cluster <- sample(rep(1:4, 5))
  same <- outer(cluster, cluster, "==")
  weights <- ifelse(same, stats::runif(400, 0.1, 0.3), 0.06) * (stats::runif(400) < 0.4 + same / 2)
  distance <- as.matrix(stats::dist(networks_drawn(list(list(weights = weights)))$layout))
  expect_identical(cluster[max.col(-distance - diag(Inf, 20), "first")], cluster)
  expect_lt(mean(distance[same & distance > 0]), 0.5 * mean(distance[!same]))
})

test_that("variables without an edge stand in a low row at the foot", {
  weights <- matrix(0, 20, 20)
  weights[1:10, 1:10] <- 0.3 * ring(10)
  y <- networks_drawn(list(list(weights = weights)))$layout[, "y"]
  expect_length(unique(y[11:20]), 1)
  expect_gt(min(y[1:10]), y[11])
  expect_gt(diff(range(y[1:10])), 0.75 * diff(range(y)))
})

test_that("panels share their layout and their scale", {
  drawing <- networks_drawn(list(a = list(weights = ring(5) / 2), b = list(weights = ring(5) / 4)))
  expect_identical(drawing$C_text[[1]][[2]], c("a", "b"))
  shift <- Map(`-`, drawing$C_text[[2]][[1]][1:2], drawing$C_text[[3]][[1]][1:2])
  expect_lt(max(vapply(shift, stats::sd, 0)), 1e-9)
  expect_gt(max(abs(unlist(shift))), 2)
  expect_equal(drawing$C_segments[[1]]$lwd, 2 * drawing$C_segments[[2]]$lwd)
})
