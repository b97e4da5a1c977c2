test_that("a matrix that has been through a file is the same graph or scale", {
  names <- c("age", "body mass", "2nd dose", "pulse", "if", "x-y")
  D <- cars_scale(6, names)
  padded <- function(lines) c(paste0(lines, ","), ",,,,,,,")
  for (read in csv_readers()) {
    for (edit in c(identity, padded)) {
      expect_graph(read(saved_as(house(names), edit = edit)), house(), names)
    }
    expect_graph(read(saved_as(house(names)[6:1, ])), house(), names)
    expect_graph(read(saved_as(house(names) == 1)), house(), names)
    expect_graph(read(saved_as(house())), house(), paste0("V", 1:6))
    expect_equal(
      gwish_const(relabel(house(names)), 9, read(saved_as(D))), gwish_const(house(), 9, D)
    )
  }
  expect_graph(as.matrix(utils::read.csv(saved_as(house(names)))), house(), names)
  expect_graph(utils::read.csv(saved_as(house(6:1))), house(), as.character(6:1))
})

test_that("a misread matrix gets a message that names the cause", {
  adj <- house(letters[1:6])
  expect_cause <- function(cause, ...) {
    expect_refusal(gwish_const(utils::read.csv(saved_as(adj, ...))), cause)
  }
  expect_cause("semicolons", utils::write.csv2)
  expect_cause("title above", edit = function(lines) c("My graph,,,,,,", lines))
  expect_cause("`header = FALSE`", row.names = FALSE, edit = function(lines) lines[-1])
  expect_cause("7 rows and", edit = function(lines) c(lines, "Total,3,3,2,2,2,0"))
  headed <- utils::read.csv(saved_as(house(1:6)), header = FALSE)
  expect_refusal(gwish_const(headed), "`header = TRUE`")
})
