checked_columns <- function(data) {
  study <- read_study(data, reading_rules())
  report_findings(study$findings, printout = FALSE)
  study$columns
}

test_that("columns come out plain, with factors, logicals and gaps left in", {
  table <- data.frame(a = c(1L, NA, 3L), b = c(TRUE, NA, FALSE), c = ordered(c("x", "y", "x")))
  table$d <- scale(c(1, 2, 3))
  expected <- list(a = c(1, NA, 3), b = table$b, c = table$c, d = c(-1, 0, 1))
  expect_identical(read_columns(table), structure(expected, source = 1:4))
  expect_identical(read_columns(stats::ts(2:3)), structure(list(c(2, 3)), source = 1L))
})

test_that("the codes that haven's columns declare missing are missing", {
  skip_if_not_installed("haven")
  labels <- c(no = 1, yes = 2, refused = 9)
  table <- data.frame(
    codes = haven::labelled_spss(c(1, 2, 9, 2), labels, na_values = 9),
    range = haven::labelled_spss(c(1L, 8L, 9L, 2L), na_range = c(8, Inf)),
    tagged = haven::labelled(c(1, haven::tagged_na("a"), 2, 2), c(gone = haven::tagged_na("a")))
  )
  columns <- read_columns(table)
  expect_identical(columns$codes, structure(c(1, 2, NA, 2), labels = labels[1:2]))
  expect_identical(columns$range, c(1, NA, NA, 2))
  expect_identical(haven::is_tagged_na(columns$tagged), logical(4))
  expect_refusal(gwish_posterior(table), "missing value in row 3 of column `codes`")
  expect_refusal(gwish_bf(ring(3), diag(3), table), "`gwish_search()`")
  expect_identical(read_columns(stats::na.omit(table))$range, c(1, 2))
})

test_that("row names that were read as a column, and padding, are left out", {
  x <- as.data.frame(cars_data(), row.names = rownames(datasets::mtcars))
  expected <- gwish_evidence(house(), x)
  for (read in csv_readers()) {
    for (edit in c(identity, function(lines) paste0(lines, ",,"))) {
      table <- read(saved_as(x, edit = edit))
      expect_equal(expect_silent(gwish_evidence(house(), table)), expected)
      expect_identical(attr(read_columns(table), "source"), 2:7)
    }
  }
})

test_that("a column that numbers the rows is named, and kept", {
  x <- as.data.frame(cars_data(3))
  for (read in csv_readers()) {
    for (rows in list(1:32, c(2:9, 12:30), order(x$mpg))) {
      table <- read(saved_as(x[rows, ]))
      expect_warning(columns <- checked_columns(table), "pass `data[, -1]`", fixed = TRUE)
      expect_length(columns, 4)
    }
  }
  expect_warning(checked_columns(scale(cbind(X = c(1:20, 25:36), x))), "column `X` seems to number")
  expect_warning(checked_columns(cbind(x, subject_id = 132:101)), "`data[, -4]`", fixed = TRUE)
  expect_warning(checked_columns(unname(cbind(as.matrix(x), 0:31))), "column 4 seems")
})

test_that("R's own numeric data sets look sound", {
  sets <- c(
    "airquality", "attitude", "EuStockMarkets", "faithful", "LifeCycleSavings", "longley", "mtcars",
    "quakes", "randu", "rock", "stackloss", "state.x77", "swiss", "trees", "USArrests", "volcano"
  )
  for (name in sets) {
    data <- getExportedValue("datasets", name)
    expect_silent(checked_columns(data))
    expect_silent(checked_columns(scale(data)))
    expect_silent(checked_columns(as.data.frame(unname(as.matrix(data)))))
  }
})

test_that("undeclared codes for missing, totals and a lost first row give a warning", {
  x <- as.data.frame(round(cars_data(3), 2))
  with_cyl <- function(rows, value) checked_columns(within(x, cyl[rows] <- value))
  expect_warning(with_cyl(1:2, c(99, 98)), "value 99 in column `cyl`", class = "gwish_warning")
  expect_warning(with_cyl(7, -999), "value -999 in column `cyl`")
  expect_warning(checked_columns(rbind(x, colSums(x))), "holds the totals")
  headless <- saved_as(x, row.names = FALSE, edit = function(lines) lines[-1])
  expect_warning(checked_columns(utils::read.csv(headless)), "`header = FALSE`")
})

test_that("the codes and labels that go with items give a warning, and counts do not", {
  item <- rep(1:5, 20)
  with_values <- function(x, values) checked_columns(data.frame(q = c(x, values)))
  expect_warning(with_values(item, 9), "value 9 in column `q`")
  expect_warning(with_values(item, c(8, 9)), "value 9 in column `q`")
  expect_warning(with_values(item, -1), "value -1 in column `q`")
  expect_warning(with_values(rep(0:1, 10), 9), "value 9 in column `q`")
  expect_silent(with_values(item, 6:9))
  expect_silent(with_values(item - 1, -1))
  expect_silent(with_values(rep(0:5, c(30, 20, 10, 5, 2, 1)), 9))
})

test_that("a text column is given the cure that suits its values", {
  with_text <- function(text) read_columns(data.frame(x = c(2, 7, 1, 8), s = text))
  expect_refusal(with_text(c("m", "f", "", NA)), "as it has two values, make it `factor(x)`.")
  expect_refusal(with_text(c("lo", "mid", "hi", "hi")), "`factor(x, levels, ordered = TRUE)`.")
  expect_refusal(with_text("same"), "holds text. Drop it.")
})

test_that("a misread file gets a message that names the cause", {
  x <- as.data.frame(round(cars_data(3), 2))
  expect_cause <- function(cause, ..., read = utils::read.csv) {
    expect_refusal(read_columns(read(saved_as(..., row.names = FALSE))), cause)
  }
  by_semicolon <- function(file) utils::read.csv(file, sep = ";")
  expect_cause("decimal commas, as in", x, utils::write.csv2, read = by_semicolon)
  expect_cause("read.csv2()", round(10 * x), utils::write.csv2)
  expect_cause("read.csv2()", data.frame(a = 1:9, b = 1:9 + 0.5), utils::write.csv2)
  expect_cause("read.delim()", x, utils::write.table, sep = "\t")
  expect_cause("read.table(", x, utils::write.table)
  expect_cause("commas between them", x, read = utils::read.csv2)
  expect_cause("`header = TRUE`", x, read = function(file) utils::read.csv(file, header = FALSE))
  for (read in csv_readers()[1:3]) {
    expect_cause("title above", x, edit = function(lines) c("Cars,,", ",,", lines), read = read)
    expect_cause("`na.strings = \".\"`", within(x, cyl[5] <- NA), na = ".", read = read)
    expect_cause("Row 33 ", x, edit = function(lines) c(lines, lines), read = read)
    expect_cause("If they mark thousands", within(x, cyl <- paste0("1,", 101:132)), read = read)
  }
  for (minus in c("(\\1)", "\\1-", "\u2212\\1")) {
    expect_cause("negative number", x, edit = function(lines) gsub("-([0-9.]+)", minus, lines))
  }
  expect_refusal(read_columns(format(x)), "type.convert")
  expect_refusal(read_columns(cbind(x, "caf\xe9" = "th\xe9")), "holds text")
  spaced <- utils::read.csv(saved_as(x, row.names = FALSE, edit = function(l) append(l, ",,", 4)))
  expect_refusal(gwish_posterior(spaced), "Row 4 of `data` is empty")
})

test_that("a line that tells Excel the separator is named as the cause", {
  skip_if_not_installed("readr")
  file <- saved_as(datasets::iris[1:3], edit = function(lines) c("sep=,", lines))
  table <- suppressWarnings(suppressMessages(readr::read_csv(file, progress = FALSE)))
  expect_refusal(read_columns(table), "`skip = 1`")
})

test_that("decimal commas that readr dropped give a warning", {
  skip_if_not_installed("readr")
  file <- saved_as(datasets::iris[1:3], utils::write.csv2, row.names = FALSE)
  table <- readr::read_delim(file, ";", show_col_types = FALSE, progress = FALSE)
  expect_warning(checked_columns(table), "decimal_mark")
  expect_silent(checked_columns(suppressMessages(readr::read_csv2(file, progress = FALSE))))
})
