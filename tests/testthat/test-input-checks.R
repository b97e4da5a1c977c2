test_that("every check has words whose terms are its own", {
  for (check in CHECKS) {
    expect_true(check$level %in% c("error", "warning", "note", "remark"))
    expect_true(all(check$unless %in% names(CHECKS)))
    expect_match(paste(c(check$words, check$cure), collapse = " "), "[.}]$")
  }
})

test_that("a total that is not quite that of its parts is named with them", {
  withr::local_seed(1)
  for (design in list(c(500, 3, 4, 0.03), c(80, 2, 8, 0.1), c(1000, 5, 5, 0.2))) {
    x <- do.call(subscales, as.list(design))
    cause <- "column `g` is nearly determined by columns `a`, `b`"
    expect_told(x, "near_total", cause)
    expect_told(with_holes(x, 0.05), "near_total", cause)
    x <- na.omit(x)
    expect_match(told(S = cor(x), n = nrow(x))["near_total"], cause)
    expect_warning(gwish_evidence(diag(ncol(x)), x, standardize = TRUE), cause)
    expect_untold(x[-ncol(x)])
  }
  items <- item_table(400, 12)
  expect_told(cbind(items, m = round(rowMeans(items), 1)), "near_total", "`m`")
  expect_told(cbind(items[-1], total = rowSums(items)), "near_total", "`total`")
})

test_that("the mean of facets is found when some are not in the table, whatever its name", {
  withr::local_seed(9)
  for (design in list(c(430, 3, 4), c(100, 3, 4), c(300, 2, 4), c(300, 3, 6), c(2000, 12, 16))) {
    facets <- noise_table(design[1], design[3]) + rnorm(design[1])
    x <- cbind(facets[seq_len(design[2])], trait = rowMeans(facets))
    expect_told(x, "near_total", "column `trait` is nearly determined by columns `V1`, `V2`")
    expect_told(transform(x, V1 = -V1), "near_total", "`trait`")
    expect_untold(cbind(facets, total = rnorm(design[1]) + rowMeans(facets) * 0.5))
  }
  items <- item_table(3000, 5, c(0, 0.5, 1, 1.5), r = 0.6)
  expect_named(told(cbind(items[1:4], trait = rowMeans(items))), "near_total")
  expect_untold(rock)
})

test_that("a covariate that is the total of the variables is the one that is blamed", {
  withr::local_seed(10)
  x <- noise_table(500, 8) + rnorm(500)
  about <- data.frame(age = rnorm(500), level = rowMeans(x))
  kinds <- function(x, about, model = "gaussian") {
    read_sample(x, NULL, NULL, reading_rules(search = TRUE, model = model), about)$findings
  }
  for (data in list(x, x[1:6], with_holes(x, 0.05))) {
    for (model in c("gaussian", "copula")) {
      found <- kinds(data, about, model)
      expect_identical(finding_kinds(found), "covariate_total")
      expect_match(word_finding(found[[1]]), "covariate `level` .* columns `V1`, `V2`")
    }
  }
  expect_warning(gwish_evidence(ring(8), x, covariates = about), "covariate `level`")
  expect_length(kinds(x[1:12, 1:3], about[1:12, 1, drop = FALSE]), 0)
  expect_length(kinds(noise_table(500, 20) + about$age, about[1]), 0)
  found <- kinds(cbind(x, sum = x$V1 + x$V2 + about$age), about[1])
  expect_match(word_finding(found[[1]]), "column `sum` is determined")
})

test_that("no cure asks for what the call has", {
  copies <- noise_table(50, 5)[c(1:50, 1:20), ]
  expect_match(brief_search(copies)$notes, "as `weights`", all = FALSE)
  notes <- brief_search(copies, weights = 1 + 1:70 / 71)$notes
  expect_match(notes, "repeat another row", all = FALSE)
  expect_false(any(grepl("`weights`", notes)))
})

test_that("strong chains, common causes and trends are no totals", {
  withr::local_seed(2)
  expect_untold(as.matrix(noise_table(500, 6)) %*% chol(toeplitz(0.99^(0:5))))
  expect_untold(noise_table(500, 6) + 8 * rnorm(500))
  for (x in list(longley, freeny[-1], mtcars, USJudgeRatings, trees, EuStockMarkets)) {
    expect_untold(x)
  }
})

test_that("follow-up questions that were filled in are named with their screening questions", {
  withr::local_seed(3)
  skipping <- function(x, gates, followers, fill = 0, no = min(x[gates])) {
    x[rowSums(x[gates] != no) == 0, followers] <- fill
    x
  }
  binary <- item_table(800, 7, 0, r = 0)
  words <- "columns `V3`, `V4`, `V5` are always 0 where columns `V1`, `V2` are 0"
  expect_told(skipping(binary, 1:2, 3:5), "skipped", words)
  expect_told(skipping(binary, c(2, 7), 3:5), "skipped", "where columns `V2`, `V7` are 0")
  expect_told(skipping(binary, 1:3, 4:7), "skipped", "where columns `V1`, `V2`, `V3` are 0")
  expect_told(skipping(binary, 1, 2), "skipped", "column `V2` is always 0 where column `V1` is 0")
  expect_told(skipping(binary + 1, 1, 4:6, 1, 2), "skipped", "always 1 where column `V1` is 2")
  expect_told(with_holes(skipping(binary, 1:2, 3:6), 0.1), "skipped", "set those cells to NA")
  mixed <- cbind(ever = rbinom(200, 1, 0.6), item_table(200, 3), amount = rexp(200))
  expect_told(skipping(mixed, 1, 2:5), "skipped", "`amount` are always 0 where column `ever`")
  expect_told(skipping(mixed, 1, 2:5)[-1], "skipped")
  expect_told(skipping(item_table(900, 40, 0), 11:12, 13:18), "skipped", "`V11`, `V12` are 0")
  yes_no <- as.data.frame(lapply(skipping(binary, 1:2, 3:5), factor, 0:1, c("no", "yes")))
  expect_match(told(yes_no, model = "auto")["skipped"], "always \"no\" where")

  expect_untold(skipping(binary, 1:2, 3:6, NA), "copula")
  expect_lte(count_edges(brief_search(skipping(binary, 1:2, 3:6, NA), model = "copula")), 1)
  expect_untold(cbind(outer(sample(4, 400, TRUE), 1:3, "==") + 0, rnorm(400)))
})

test_that("codes for missing do not hide each other", {
  withr::local_seed(4)
  items <- item_table(300, 3, r = 0)
  codes <- list(
    c(88, 99), c(77, 88, 99), c(-88, -99), c(9, 99), 7:9, 8, c(-9, 999), c(-1, -2, -3), c(66, 77),
    c(777, 888, 999), c(-77, 98), c(96, 97, 98), c(50, 60)
  )
  for (code in codes) {
    x <- items
    x[1:12, 1:2] <- code
    for (value in code) {
      expect_told(x, "missing_codes", paste0(" ", value))
    }
    expect_told(x, "missing_codes", "in column `V1` and in column `V2`")
  }
  for (code in list(c(-9, -8), 99, c(888, 999), -1)) {
    age <- replace(sample(18:75, 300, TRUE), 1:8, code)
    expect_told(cbind(items, age), "missing_codes", "column `age`")
  }
  expect_told(cbind(items, z = replace(rnorm(300), 1:2, c(88, 99))), "missing_codes", "`z`")
  expect_untold(cbind(items, percent = sample(0:99, 300, TRUE), frost = sample(-9:9, 300, TRUE)))
})

test_that("gaps that were filled with the mean get a note", {
  filled <- lapply(airquality[1:4], function(x) replace(x, is.na(x), mean(x, na.rm = TRUE)))
  expect_told(as.data.frame(filled), "filled_gaps", "columns `Ozone`, `Solar.R`")
})

test_that("variables in the rows are found by their names or their values", {
  withr::local_seed(5)
  genes <- function(n, p, sd = 0.5) matrix(rnorm(n * p, runif(n, 4, 14), sd), n)
  for (x in list(genes(200, 10), genes(3000, 4), genes(30, 80, 1), round(2^genes(500, 8)))) {
    expect_told(x, "transposed", "`t(data)`")
    expect_false("transposed" %in% names(told(t(x)[, 1:30])))
  }
  expect_told(t(mtcars), "transposed")
  x <- matrix(rnorm(600), 100)
  expect_told(`colnames<-`(x, paste0("GSM", 10001:10006)), "transposed", "named GSM10001")
  expect_told(`rownames<-`(x, paste0(1:100, "_s_at")), "transposed", "named 1_s_at")
  named <- `dimnames<-`(genes(100, 6), list(paste0("gene", 1:100), paste0("sample", 1:6)))
  expect_warning(gwish_evidence(ring(6), named, standardize = TRUE), "in the rows")
})

test_that("great skew points to logarithms and the copula", {
  withr::local_seed(6)
  for (n in c(60, 2000)) {
    x <- exp(2 * noise_table(n, 4))
    expect_match(told(x)["skew"], "`V1`.*logarithms.*copula")
    expect_match(told(with_holes(-x, 0.1))["skew"], "copula")
    expect_untold(log(x))
    expect_untold(x, "copula")
  }
  expect_match(told(cbind(noise_table(n, 9), dose = x$V1))["skew"], "column `dose` is")
  expect_message(gwish_bf(ring(4), diag(4), x, standardize = TRUE), class = "gwish_note")
  expect_untold(cbind(log(x), rare = rbinom(n, 1, 0.01)))
})

test_that("a matrix of correlations is asked to be Pearson's", {
  for (S in list(cor(swiss), 46 * cor(swiss), 47 * cor(swiss))) {
    expect_match(brief_search(S = S, n = 47)$notes, "Pearson's, from complete rows.*raw table")
  }
  expect_match(gwish_posterior(S = S[1:3, 1:3], n = 47)$notes, "Pearson's")
  expect_warning(gwish_evidence(ring(6), S = cor(swiss), n = 47), "Pearson's")
  expect_refusal(gwish_search(cor(swiss)), "Pearson's")
})

test_that("a matrix that is indefinite, or was smoothed, is asked for its raw table", {
  withr::local_seed(7)
  for (p in c(8, 12, 25)) {
    x <- with_holes(noise_table(40, p) + 2 * rnorm(40), 0.4)
    R <- cor(x, use = "pairwise")
    expect_refusal(gwish_search(S = R, n = 40), "the raw table")
    expect_refusal(gwish_evidence(diag(p), S = 39 * R, n = 40), "the raw table")
    parts <- eigen(R)
    for (floor in c(0, 1e-10, 1e-7)) {
      smooth <- cov2cor(parts$vectors %*% (pmax(parts$values, floor) * t(parts$vectors)))
      found <- told(S = smooth, n = 40)
      expect_match(found[1], "smoothed.*the raw table")
      # A matrix that is exactly singular cannot always be told from one with a total.
      expect_true(floor == 0 || !any(grepl("total", found)))
    }
  }
  fit <- suppressWarnings(gwish_search(S = smooth, n = 40, iter = 2, chains = 1))
  expect_match(fit$diagnostics$problems, "`S` is singular.*raw table", all = FALSE)
  x <- item_table(200, 8)
  expect_match(told(S = cor(cbind(x, t = rowSums(x) - 2 * x$V2)), n = 200)["collinear"], "`t`")
})

test_that("an n that is too small for the rank of S gives a warning", {
  cause <- "`n` is 6, but so few rows cannot give `S`"
  expect_warning(brief_search(S = cor(swiss), n = 6), cause)
  expect_warning(brief_search(S = cor(swiss), n = 6, mean = "zero"), cause)
  expect_warning(gwish_evidence(ring(6), S = 5 * cor(swiss), n = 6), cause)
  expect_match(told(S = cov(mtcars), n = 4)["excess_rank"], "not of its columns")
  for (n in 3:7) {
    expect_silent(gwish_evidence(ring(6), S = (n - 1) * cor(swiss[1:n, ]), n = n))
  }
  expect_silent(gwish_evidence(ring(6), S = 2.5 * cor(swiss), n = 2.5, mean = "zero"))
})

test_that("a survey export is told its extra header rows and columns, and the cure works", {
  withr::local_seed(8)
  answers <- do.call(paste, c(item_table(40, 2), sep = ","))
  extra <- c("Start time,I sleep well,I feel calm", "{id:start},{id:1},{id:2}")
  starts <- list(sprintf("10.%02d.2020", 1:10), "2020-10-01 09:30:00", paste0("R_", 1:40))
  for (read in csv_readers()[1:3]) {
    for (start in starts) {
      for (rows in 1:2) {
        lines <- c("Started,Q1,Q2", extra[1:rows], paste(start, answers, sep = ","))
        data <- read(saved_as(lines, writeLines))
        text <- tryCatch(gwish_search(data), gwish_error = conditionMessage)
        expect_match(text, c("Row 1 of", "Rows 1 and 2 of")[rows])
        expect_match(text, "extra header rows.*column `Started`")
        cured <- eval(str2lang(sub(".*pass `(.*)`[.]$", "\\1", text)))
        expect_equal(do.call(paste, c(cured, sep = ",")), answers)
      }
    }
  }
})

test_that("t() of a table with a column of names is named as the cause, and the cure works", {
  x <- data.frame(name = rownames(swiss), swiss, row.names = NULL)
  for (x in list(x, x[7:1], cbind(x, region = "west"), `rownames<-`(x, x$name))) {
    for (data in list(t(x), as.data.frame(t(x)))) {
      text <- tryCatch(gwish_search(data), gwish_error = conditionMessage)
      expect_match(text, "(`name`) holds names", fixed = TRUE)
      cured <- eval(str2lang(sub(".*as in `(.*)`[.]$", "\\1", text)))
      expect_equal(cured[names(swiss), ], t(swiss))
    }
  }
})

test_that("lines that are each quoted whole get a cure that works", {
  for (mark in c(",", ";", "\t")) {
    lines <- c(paste(names(trees), collapse = mark), do.call(paste, c(trees, sep = mark)))
    file <- saved_as(paste0("\"", lines, "\""), writeLines)
    cure <- "`text = read.csv(file, header = FALSE)[[1]]`"
    expect_refusal(gwish_search(utils::read.csv(file, sep = mark)), cure)
    expect_equal(read.csv(text = read.csv(file, header = FALSE)[[1]], sep = mark), trees)
  }
})

test_that("a line break in a name breaks no printed table", {
  shown <- function(name) {
    x <- scale(stats::setNames(trees, c(name, "height", "volume")))
    fits <- list(brief_search(x), gwish_posterior(x))
    utils::capture.output(for (fit in c(fits, lapply(fits, summary))) print(fit))
  }
  for (name in c("girth\n(in)", "girth\t(in)", "girth\r(in)")) {
    expect_identical(shown(name), shown("girth (in)"))
  }
})

test_that("BDgraph's ways of giving a start, cores and a prior are taken", {
  same <- function(a, b) expect_identical(a$edge_probs, b$edge_probs)
  same(brief_search(swiss, start = "full"), brief_search(swiss, start = 1 - diag(6)))
  same(brief_search(swiss, start = "empty"), brief_search(swiss, start = 0 * diag(6)))
  expect_refusal(gwish_search(swiss, start = "complete"), "\"empty\", \"full\"")
  expect_identical(as_threads("all"), max(1L, parallel::detectCores(), na.rm = TRUE))
  prior <- replace(matrix(0.2, 6, 6), cbind(c(1, 2, 3, 5), c(2, 1, 5, 3)), c(0, 0, 1, 1))
  expected <- brief_search(swiss, edge_prior = prior, start = "full")
  expect_identical(expected$edge_probs[cbind(c(1, 3), c(2, 5))], c(0, 1))
  for (lower in c(0, NA, 0.2)) {
    upper <- replace(prior, lower.tri(prior, diag = TRUE), lower)
    same(brief_search(swiss, edge_prior = upper, start = "full"), expected)
  }
  expect_refusal(gwish_search(swiss, not.cont = rep(1, 6)), "only the ranks of every column")
  skip_if_not_installed("BDgraph")
  withr::local_seed(1)
  fit <- BDgraph::bdgraph(scale(swiss), iter = 100, cores = 1, verbose = FALSE)
  same(brief_search(swiss, start = fit), brief_search(swiss, start = BDgraph::select(fit)))
})
