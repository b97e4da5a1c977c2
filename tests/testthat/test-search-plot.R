test_that("the network has the names, the selected edges and a key", {
  fit <- swiss_search()
  text <- text_of(drawn <- plot(fit, cut = 0.8, main = "Swiss"))
  table <- as.data.frame(fit)
  expect_equal(drawn$edges, table[table$prob > 0.8, ], ignore_attr = "row.names")
  count <- sprintf("%d edges with posterior probability above 0.8", nrow(drawn$edges))
  expect_has(text, c(names(swiss), "Swiss", "positive", "negative", count))
  expect_identical(text_of(plot(fit, legend = FALSE)), names(swiss))
})

test_that("an edge joins its own variables, in the colour of its sign and the width of its size", {
  fit <- swiss_search()
  chosen <- c("Catholic", "Fertility", "Education")
  drawing <- drawing_of(
    drawn <- plot(fit, variables = chosen, cut = 0.1, col = c("blue", "red"), legend = FALSE)
  )
  lines <- drawing$C_segments[[1]]
  at <- function(x, y) chosen[match(paste(x, y), paste(drawn$layout[, 1], drawn$layout[, 2]))]
  partial <- fit$partial[cbind(at(lines[[1]], lines[[2]]), at(lines[[3]], lines[[4]]))]
  expect_setequal(sign(partial), c(-1, 1))
  expect_identical(grDevices::col2rgb(lines$col)["red", ] == 255, partial < 0)
  expect_identical(lines$lty == "solid", partial > 0)
  expect_equal(lines$lwd / max(lines$lwd), abs(partial) / max(abs(partial)))
  expect_identical(drawing$C_text[[1]][[2]], chosen)
  expect_equal(drawing$C_text[[1]][[1]]$x, unname(drawn$layout[, "x"]))
})

test_that("layouts, groups and labels are matched to the variables by name", {
  fit <- swiss_search()
  drawing_of(first <- plot(fit))
  drawing_of(second <- plot(fit, cut = 0.9, layout = first$layout[6:1, ]))
  expect_identical(second$layout, first$layout)
  expected <- factor(c("y", NA, NA, "x"), c("y", "x"))
  expect_identical(as_groups(list(y = "a", x = 4:5), letters, 1:4), expected)
  expect_identical(as.character(as_groups(c(b = "y", a = "x"), c("a", "b"), 1:2)), c("x", "y"))
  expect_identical(as.character(as_groups(c("x", "y"), c("a", "b"), 2:1)), c("y", "x"))
  expect_identical(
    text_of(plot(fit, variables = 6:1, labels = letters[1:6], legend = FALSE)), letters[6:1]
  )
  expect_identical(as_plot_labels(c(b = "B", a = "A"), c("a", "b")), c("A", "B"))
  expect_has(text_of(plot(fit, groups = list(outcome = 1), layout = "circle")), "outcome")
})

test_that("the matrices show the probabilities and the evidence", {
  fit <- swiss_search()
  probs <- fit$edge_probs[upper.tri(fit$edge_probs)]
  expect_has(text_of(plot(fit, "probs")), c(names(swiss), sprintf("%.2f", probs)))
  log_bf <- as.data.frame(fit)$log_bf
  expect_has(text_of(plot(fit, "evidence", bf = 3)), c(
    sprintf("for (BF > 3): %d", sum(log_bf > log(3))),
    sprintf("undecided: %d", sum(abs(log_bf) <= log(3))),
    sprintf("against (BF < 1/3): %d", sum(log_bf < -log(3)))
  ))
  expect_has(text_of(plot(constrained_search(), "evidence")), "fixed by the prior: 2")
  expect_identical(
    format_bf(log(c(1e-300, 1 / 25, 0.4, 0.99, 9.99, 1e9))),
    c("<1/100", "1/25", "1/2.5", "1.0", "10", ">100")
  )
})

test_that("the trace has every chain, and the user's titles", {
  text <- text_of(plot(swiss_search(), "trace", ylab = "Size", xlim = c(100, 200)))
  expect_has(text, c(paste("chain", 1:4), "Size", "Sweep after burn-in"))
  expect_false("Number of edges" %in% text)
})

test_that("every plot is repeatable, and leaves par() and the random stream alone", {
  fit <- short_search(cbind(mtcars, swiss[1:32, ]), iter = 20)
  withr::local_seed(1)
  seed <- .Random.seed
  for (type in PLOT_TYPES) {
    expect_identical(drawing_of(plot(fit, type)), drawing_of(plot(fit, type)))
    drawing_of({
      before <- graphics::par(no.readonly = TRUE)
      expect_invisible(plot(fit, type, main = quote(rho), family = "serif", cex = 0.8, lwd = 2))
      kept <- setdiff(names(before), c("usr", "xaxp", "yaxp"))
      expect_identical(graphics::par(kept), before[kept])
    })
  }
  expect_identical(.Random.seed, seed)
})

test_that("one or two variables, no edges, awkward names and small pages are drawn", {
  names <- c("Fertilit\u00e9", "I am the life and soul of every party I go to", strrep("x", 90))
  fits <- list(
    short_search(swiss[1]), short_search(swiss[1:2], chains = 1), edgeless_search(),
    short_search(stats::setNames(swiss[1:3], names))
  )
  for (fit in fits) {
    for (type in PLOT_TYPES) {
      expect_silent(drawing_of(plot(fit, type)))
      expect_silent(drawing_of(plot(fit, type), width = 1.5, height = 1.5))
    }
  }
  expect_has(text_of(plot(fits[[3]])), "No edges with posterior probability above 0.5")
})

test_that("bad arguments are refused", {
  fit <- swiss_search()
  refused <- function(text, ...) expect_refusal(drawing_of(plot(fit, ...)), text)
  refused("`type` must be one of \"network\"", "graph")
  refused("`cut` must be", cut = -1)
  refused("`bf` must be", "evidence", bf = 0.1)
  refused("`variables` has Wealth, which is not", variables = "Wealth")
  refused("`groups` has the variable Agriculture more than once", groups = list(a = 1:2, b = 2:3))
  refused("`groups` must be", groups = 1:2)
  refused("`labels` must be", labels = c("a", "b"))
  refused("`layout` must be", layout = "spring")
  refused("`col` must be", col = "bleu")
  refused("`cex` must be", cex = 0)
  refused("`ylim` must be", "trace", ylim = 1)
})

test_that("undecided edges, and only they, are dotted in the network and open in the intervals", {
  fit <- swiss_search()
  edges <- subset(as.data.frame(fit), prob > 0.5)
  bf <- exp(mean(sort(edges$log_bf)[3:4]))
  drawing <- drawing_of(table <- plot(fit, "intervals", bf = bf, legend = FALSE))
  expect_equal(table, edges[order(-edges$partial), ], ignore_attr = "row.names")
  expect_identical(drawing$C_plotXY[[1]][[6]] == "white", table$log_bf < log(bf))
  expect_has(text_of(plot(fit, bf = bf)), sprintf("3 of them undecided (BF < %s)", format(bf)))
  chosen <- c("Catholic", "Fertility", "Education")
  dashes <- function(bf) {
    drawing_of(plot(fit, variables = chosen, bf = bf, legend = FALSE))$C_segments[[1]]$lty
  }
  expect_setequal(dashes(1.01), EDGE_DASHES[, 1])
  expect_setequal(dashes(1e300), EDGE_DASHES[, 2])
})

test_that("a shared layout and `maximum` keep places and widths, whatever the edges", {
  fit <- short_search(mtcars)
  places <- function(drawing) Find(function(call) "mpg" %in% call[[2]], drawing$C_text)[[1]]
  for (inches in c(3.5, 5, 7)) {
    first <- drawing_of(drawn <- plot(fit), inches, inches)
    for (cut in c(0.5, 0.9, 1)) {
      again <- drawing_of(plot(fit, cut = cut, layout = drawn$layout), inches, inches)
      expect_equal(places(again), places(first))
    }
  }
  width <- function(pair, maximum) {
    drawing <- drawing_of(plot(fit, variables = pair, cut = 0, maximum = maximum, legend = FALSE))
    drawing$C_segments[[1]]$lwd / abs(fit$partial[pair[1], pair[2]])
  }
  expect_equal(width(c("mpg", "wt"), 1), width(c("gear", "carb"), 1))
  expect_equal(width(c("mpg", "wt"), 0.8), width(c("mpg", "wt"), 1) / 0.8)
  expect_refusal(drawing_of(plot(fit, maximum = 0)), "`maximum` must be")
})

test_that("the evidence matrix has the weights above its diagonal", {
  fit <- swiss_search()
  weight <- sprintf("%.2f", fit$partial["Examination", "Catholic"])
  cells <- Find(function(call) weight %in% call[[2]], drawing_of(plot(fit, "evidence"))$C_text)
  at <- match(weight, cells[[2]])
  expect_identical(match(cells[[1]]$x[at], sort(unique(cells[[1]]$x))), 5L)
  expect_identical(match(cells[[1]]$y[at], sort(unique(cells[[1]]$y), TRUE)), 3L)
})
