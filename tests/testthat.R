library(testthat)
library(gwishart)

test_check("gwishart")
