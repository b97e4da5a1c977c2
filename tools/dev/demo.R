# The posterior normalizing constant of a graph on the 11 variables of mtcars.

library(gwishart)

x <- scale(mtcars)
S <- crossprod(x)

# Join two variables if their partial correlation is above 0.3 in size.
graph <- abs(cov2cor(solve(S))) > 0.3

cat("\nThe posterior constant for mtcars, from the prior with delta = 3 and D = I\n\n")
# Centring takes one degree of freedom.
gwish_details(graph, delta = 3 + nrow(x) - 1, D = diag(ncol(x)) + S)
