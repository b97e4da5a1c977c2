# `make lattices`: large lattices and a map, on two threads. FILTER picks the cases.
#
# The references come from a separate prototype, which sums the exact weights of strips of three
# rows and predicts the rest from one multiple of log |Y|; their errors are its author's guesses.
# That multiple has the wrong sign at correlations of 0.4 (see docs/methods/clusters.md), so those
# two cases have no reference here.

source("bench/common.R")
source("bench/sparse-cases.R")

square <- function(side, delta = 3, correlation = 0) {
  function() {
    adj <- lattice(side)
    shuffled <- sample(side^2)
    adj <- adj[shuffled, shuffled]
    D <- if (correlation != 0) Matrix::Diagonal(side^2) + correlation * adj
    list(adj = adj, delta = delta, D = D)
  }
}

autoregression <- function(graph, rho) {
  function() {
    adj <- graph()
    list(adj = adj, delta = 3, D = gwishart::gwish_inverse(car_precision(adj, rho)))
  }
}

# A case, with its reference, and the error and the time in u that are aimed at.
aim <- function(build, log_c = NA, error = NA, most_error = NA, most_u = NA) {
  list(build = build, log_c = log_c, error = error, most_error = most_error, most_u = most_u)
}

CASES <- list(
  "5 x 5" = aim(square(5), 79.0684782, 4e-6, most_error = 1e-5),
  "30 x 30" = aim(square(30), 3273.0589966, 9e-4),
  "100 x 100" = aim(square(100), 37032.7214418, 0.01, most_error = 0.02, most_u = 1),
  "1000 x 1000" = aim(square(1000), 3728949.4177505, 1, most_u = 60),
  "30 x 30, delta 1" = aim(square(30, 1), 2213.6580629, 0.2),
  "30 x 30, r 0.4" = aim(square(30, 3, 0.4), most_error = 0.01, most_u = 1),
  "100 x 100, r 0.4" = aim(square(100, 3, 0.4), most_error = 0.1, most_u = 10),
  "100 x 100, delta 53, r 0.3" = aim(square(100, 53, 0.3), 884390.0658764, 0.004),
  "100 x 100, rho 0.9" = aim(autoregression(\() lattice(100), 0.9), most_error = 0.5, most_u = 60),
  "counties, rho 0.9" = aim(autoregression(counties, 0.9), most_error = 0.5, most_u = 60),
  "100 x 100, rho 0.99" = aim(autoregression(\() lattice(100), 0.99)),
  "counties, rho 0.99" = aim(autoregression(counties, 0.99))
)

measure <- function(case) {
  set.seed(1)
  input <- case$build()
  run <- with_memory(function() timed(function() solve_case(input, threads = 2)))
  found <- run$value$value
  data.frame(
    method = found$pieces$method[which.max(found$pieces$size)],
    log_const = sprintf("%.6f", found$log_const), error = found$error,
    miss = found$log_const - case$log_c, reference_error = case$error,
    u = run$value$wall / u, cpu_u = run$value$cpu / u, gigabytes = run$peak / 1024
  )
}

show_machine()
u <- unit_seconds()
cases <- CASES[grepl(setting("FILTER", ""), names(CASES))]
table <- tabulate_cases(cases, measure)
show_table("miss: from the reference. u: on the clock. cpu_u: of both threads.", table)
aimed <- function(field) vapply(cases, function(case) as.double(case[[field]]), 0)
agrees <- abs(table$miss) <= table$error + table$reference_error
show_target("Within both errors of the reference", agrees, table$case)
show_target("Error within its aim", table$error <= aimed("most_error"), table$case)
show_target("Time within its aim", table$u <= aimed("most_u"), table$case)
show_target("Under 4 GB", table$gigabytes <= 4, table$case)
