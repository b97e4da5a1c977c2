# Simulated tables, and what the reader says of them.

noise_table <- function(n, p) {
  as.data.frame(matrix(stats::rnorm(n * p), n))
}

# Items with one common factor, cut at `cuts`.
item_table <- function(n, p, cuts = c(-1.3, -0.5, 0.3, 1.1), r = 0.4) {
  z <- sqrt(1 - r) * as.matrix(noise_table(n, p)) + sqrt(r) * stats::rnorm(n)
  as.data.frame(matrix(findInterval(z, cuts) + (length(cuts) > 1), n))
}

with_holes <- function(x, share) {
  replace(x, matrix(stats::runif(prod(dim(x))) < share, nrow(x)), NA)
}

# The means of `count` sets of `items`, and `g`, that of all.
subscales <- function(n, count, items, gaps) {
  x <- as.matrix(with_holes(item_table(n, count * items, r = 0.25), gaps))
  sets <- c(split(seq_len(ncol(x)), rep(letters[1:count], each = items)), list(g = TRUE))
  as.data.frame(lapply(sets, function(j) rowMeans(x[, j], na.rm = TRUE)))
}

# Independent variables, whose means differ between the persons in `id`.
diary <- function(id, p = 5, between = 1) {
  person <- match(id, unique(id))
  x <- between * noise_table(max(person), p)[person, ] + noise_table(length(id), p)
  `rownames<-`(x, NULL)
}

# The sentences of a search's findings, named by their kinds.
told <- function(data = NULL, S = NULL, n = NULL, model = "gaussian") {
  rules <- reading_rules(standardize = TRUE, search = TRUE, model = model)
  findings <- read_sample(data, S, n, rules)$findings
  stats::setNames(vapply(findings, word_finding, ""), finding_kinds(findings))
}

# Under both models, the finding of this `kind` is made, and has these `words`.
expect_told <- function(data, kind, words = "") {
  for (model in c("gaussian", "copula")) {
    testthat::expect_match(told(data, model = model)[kind], words, fixed = TRUE)
  }
}

expect_untold <- function(data, model = "gaussian") {
  testthat::expect_identical(unname(told(data, model = model)), character())
}

count_edges <- function(fit) {
  sum(fit$edge_probs > 0.5) / 2
}

shares_of <- function(n, p, spread = 1) {
  prop.table(exp(spread * as.matrix(noise_table(n, p)) + rep(stats::rnorm(p), each = n)), 1)
}

refused_parts <- function(...) {
  error <- tryCatch(told(...), gwish_error = identity)
  if (is.list(error) && grepl("are a composition", conditionMessage(error))) error$columns
}

# Items of four levels, to which a `share` of the persons give `code` with this `chance`.
declined <- function(n, p, r, share, chance, code = 5) {
  x <- item_table(n, p, stats::qnorm(1:3 / 4), r)
  replace(x, stats::runif(n) < share & matrix(stats::runif(n * p) < chance, n), code)
}
