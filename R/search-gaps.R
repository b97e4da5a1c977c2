# What gaps and ranks ask of a search: memory, and sweeps where columns are seldom seen together.

# Refuses a table whose chains would hold too many latent values, before the long work on it.
check_latent_size <- function(columns, rules) {
  chains <- max(rules$chains, 1)
  cells <- as.double(length(columns)) * max(lengths(columns), 0)
  if (!rules$latent || cells * chains <= rs_latent_limit()) {
    return(invisible())
  }
  ranked <- rules$model == "copula" || !all(vapply(columns, is.numeric, NA))
  values <- if (ranked) cells else sum(vapply(columns, function(x) sum(is.na(x)), 0))
  most <- rs_latent_limit() %/% values
  if (chains > most) {
    abort(
      "`data` has %s %s for each of %s, above the limit of %s in all. %s See `?gwish_limits`.",
      big_number(values), if (ranked) "entries to rank" else "gaps to fill",
      count_of(chains, "chain"), big_number(rs_latent_limit()),
      if (most < 1) {
        "Use fewer rows or columns."
      } else {
        sprintf("Lower `chains` to %d, or use fewer rows or columns.", most)
      }
    )
  }
}

big_number <- function(x) {
  format(x, big.mark = ",", scientific = FALSE)
}

# A sentence, if the run was too short for columns that are seldom seen together.
gaps_problem <- function(found, names, settings) {
  gaps <- found$unexplored
  if (is.null(gaps)) {
    return(NULL)
  }
  names <- printable(names)
  together <- if (gaps$rows == 0) {
    "never seen together"
  } else {
    paste("seen together in only", count_of(gaps$rows, "row"))
  }
  others <- names[setdiff(gaps$columns, gaps$pair)]
  if (length(others) > 0L) {
    together <- sprintf("%s, and it is much the same for %s", together, enumerate(others, 4L))
  }
  sprintf(
    paste(
      "%s and %s are %s. The filled gaps then hold the chains in place, so that they can agree and",
      "be wrong. Each needs at least %s sweeps, and has %s. Raise `iter`, or drop a column%s."
    ),
    names[gaps$pair[1L]], names[gaps$pair[2L]], together,
    big_number(ceiling_to_two_digits(gaps$sweeps)),
    big_number(length(found$size) / settings$chains),
    if (gaps$rows == 0) "; or forbid the edge by `edge_prior`, if it is known to be absent" else ""
  )
}

ceiling_to_two_digits <- function(x) {
  unit <- 10^max(floor(log10(x)) - 1, 0)
  ceiling(x / unit) * unit
}
