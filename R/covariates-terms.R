# The terms of a formula as the columns of a design, of which only the few that must be are dense.
#
# A `plan` is plain data, and says how to build the design for any rows. It has
#   variables  for each variable of the formula: its `label`, and the `call` that gives its values;
#              the `levels` of a factor; and a `checksum`, if a row's value depends on other rows
#   terms      for each term that is used: its `label`; which variables are its `factors` and its
#              `numbers`; which of the factors lose their first level, `contrasts`; its `role`; and,
#              unless it is dense, the `cells` that occur, which are combinations of levels
#   nested     the `term`s that are left out, as they are constant `within` the levels of another
#
# The roles:
#   "levels"   the first term: the factor with the most levels, or else the intercept
#   "slopes"   a number that has a coefficient for each of those levels
#   "crossed"  another factor with many levels
#   "dense"    all the rest

# Up to this many levels, a factor's indicators cost little.
FEW_LEVELS <- 40L

# The `plan` and the `values` of its variables, for the data frame `columns`. Unless `sparse`, all
# terms but the first are dense.
plan_design <- function(formula, columns, sparse) {
  terms <- formula_terms(formula)
  coding <- attr(terms, "factors")
  used <- if (length(coding) > 0L) which(rowSums(coding) > 0L) else integer()
  calls <- as.list(attr(terms, "variables"))[used + 1L]
  read <- lapply(calls, read_variable, columns, environment(formula))
  variables <- lapply(read, `[[`, "variable")
  values <- lapply(read, `[[`, "values")
  is_factor <- !vapply(values, is.matrix, NA)
  parts <- lapply(seq_along(attr(terms, "order")), function(j) {
    code <- unname(coding[used, j])
    factors <- which(code > 0L & is_factor)
    term <- list(
      label = paste(vapply(variables[code > 0L], `[[`, "", "label"), collapse = ":"),
      factors = factors, numbers = which(code > 0L & !is_factor), contrasts = code[factors] == 1L
    )
    if (length(term$numbers) == 0L) {
      term$cells <- sort(unique(cell_keys(factors, variables, values)))
    }
    term
  })
  if (attr(terms, "intercept") == 0L && all(cell_counts(parts) == 0L)) {
    abort("`covariates` always has an intercept. Leave out the `0` or `- 1`.")
  }
  plan <- leave_out_nested(assign_roles(parts, sparse), variables, values)
  list(plan = c(list(variables = variables), plan), values = values)
}

# `values` are the codes of a factor, or a matrix of numbers.
read_variable <- function(call, columns, env) {
  label <- without_packages(deparse1(call))
  x <- evaluate_variable(call, label, columns, env, "data")
  variable <- list(label = label, call = stats::makepredictcall(x, call))
  if (is.factor(x)) {
    variable$levels <- levels(x)[tabulate(x, nlevels(x)) > 0L]
  } else if (is.character(x) || is.logical(x)) {
    # In an order that does not depend on the locale.
    variable$levels <- sort(as.character(unique(x)), method = "radix")
  }
  values <- variable_values(x, variable, "data")
  check_values(values, x, variable, columns, "data")
  if (!is.name(call) && depends_on_others(variable, values, columns, env)) {
    variable$checksum <- checksum(values)
  }
  list(variable = variable, values = values)
}

without_packages <- function(text) {
  gsub("[[:alnum:].]+::", "", text)
}

evaluate_variable <- function(call, label, columns, env, arg) {
  x <- tryCatch(evaluate_call(call, columns, env), error = function(error) {
    check_no_gaps(columns[intersect(all.vars(call), names(columns))], TRUE, arg)
    abort("The covariate `%s` fails on `%s`: %s.", label, arg, conditionMessage(error))
  })
  if (inherits(x, "POSIXlt")) {
    x <- as.POSIXct(x)
  }
  if (!typeof(x) %in% c("logical", "integer", "double", "character") ||
    NROW(x) != nrow(columns) || NCOL(x) > 1L && !is.numeric(x)) {
    abort("The covariate `%s` must give numbers or levels, for each row of `%s`.", label, arg)
  }
  x
}

# `factor()` writes each number as text, which would take longer than all the rest of the design.
evaluate_call <- function(call, columns, env) {
  if (length(call) != 2L || !identical(call[[1L]], quote(factor))) {
    return(eval(call, columns, env))
  }
  x <- eval(call[[2L]], columns, env)
  distinct <- unique(x)
  factor(distinct)[match(x, distinct)]
}

variable_values <- function(x, variable, arg) {
  if (is.factor(x) && !is.null(variable$levels)) {
    return(match(levels(x), variable$levels)[x])
  }
  if (!is.null(variable$levels)) {
    return(replace(match(as.character(x), variable$levels), is.na(x), NA))
  }
  if ((is.factor(x) || is.character(x)) && !all(is.na(x))) {
    abort("In `%s`, the covariate `%s` must hold numbers, as it did before.", arg, variable$label)
  }
  matrix(as.double(x), NROW(x))
}

# Each of the `rows` must have a finite value, or a known level.
check_values <- function(values, x, variable, columns, arg, rows = TRUE) {
  faulty <- rows & if (is.matrix(values)) !is.finite(rowSums(values)) else is.na(values)
  if (!any(faulty)) {
    return(invisible())
  }
  check_no_gaps(columns[intersect(all.vars(variable$call), names(columns))], faulty, arg)
  first <- which.max(faulty)
  if (!is.matrix(values) && !is.na(x[first])) {
    abort(
      "In row %s of `%s`, `%s` is %s, a level that the search did not see. Its means are unknown.",
      rownames(columns)[first], arg, variable$label, quote_cell(as.character(x[first]))
    )
  }
  abort(
    "The covariate `%s` is infinite or undefined in %s of `%s`, first in row %s.",
    variable$label, count_of(sum(faulty), "row"), arg, rownames(columns)[first]
  )
}

check_no_gaps <- function(columns, rows, arg) {
  for (name in names(columns)) {
    gaps <- rows & rowSums(as.matrix(is.na(columns[[name]]))) > 0
    if (any(gaps)) {
      abort(
        paste(
          "The covariate `%s` is missing in %s of `%s`, first in row %s. Covariates must be",
          "complete, and a guess would leave some of its effect in the network. Drop those rows%s."
        ),
        printable(name), count_of(sum(gaps), "row"), arg, rownames(columns)[which.max(gaps)],
        if (arg == "data") "; or make it a variable, which may have gaps" else ""
      )
    }
  }
}

# Whether a row alone would get another value, as from `age - mean(age)` or `cut(age, 3)`. Such a
# variable means something else for new rows.
depends_on_others <- function(variable, values, columns, env) {
  values <- as.matrix(values)
  differs <- function(row) {
    one <- columns[row, , drop = FALSE]
    alone <- tryCatch(
      variable_values(suppressWarnings(eval(variable$call, one, env)), variable, "data"),
      # It would fail on new rows too, and say why.
      error = function(error) values[row, ]
    )
    !isTRUE(all.equal(c(alone), values[row, ]))
  }
  differs(which.min(values[, 1L])) || differs(which.max(values[, 1L]))
}

checksum <- function(values) {
  sum(values * sqrt(seq_along(values)))
}

# The values of a plan's variables for other `columns`, of which only the `rows` are needed.
new_values <- function(plan, columns, arg, rows = TRUE) {
  lapply(plan$variables, function(variable) {
    x <- evaluate_variable(variable$call, variable$label, columns, globalenv(), arg)
    values <- variable_values(x, variable, arg)
    if (!is.null(variable$checksum) && !isTRUE(all.equal(checksum(values), variable$checksum))) {
      abort(
        paste(
          "The covariate `%s` depends on all the rows of the search, so it has no value for those",
          "of `%s`. Compute it beforehand, as a column; `scale()`, `poly()` and splines are safe."
        ),
        variable$label, arg
      )
    }
    check_values(values, x, variable, columns, arg, rows)
    if (is.matrix(values)) values[rows, , drop = FALSE] else values[rows]
  })
}

# A number for each row's combination of the levels of some `factors`.
cell_keys <- function(factors, variables, values) {
  key <- 0
  for (j in factors) {
    key <- key * length(variables[[j]]$levels) + (values[[j]] - 1)
  }
  key
}

cell_counts <- function(terms) {
  vapply(terms, function(term) length(term$cells), 0L)
}

# A term that is not dense has a coefficient for each of its cells, and so holds its margins.
assign_roles <- function(terms, sparse) {
  intercept <- list(label = "1", factors = integer(), numbers = integer(), cells = 0)
  terms <- c(list(intercept), terms)
  cells <- cell_counts(terms)
  first <- order(-cells, -lengths(lapply(terms, `[[`, "factors")) * (cells > 1L))[1L]
  same <- vapply(terms, function(term) identical(term$factors, terms[[first]]$factors), NA)
  roles <- ifelse(sparse & cells > FEW_LEVELS, "crossed", "dense")
  roles[sparse & same & cells[first] > FEW_LEVELS] <- "slopes"
  roles[first] <- "levels"
  terms <- Map(function(term, role) c(term, list(role = role)), terms, roles)
  is_margin <- function(j) {
    holds <- function(other) {
      other$role != "dense" && identical(other$numbers, terms[[j]]$numbers) &&
        all(terms[[j]]$factors %in% other$factors)
    }
    any(vapply(terms[-j], holds, NA))
  }
  terms[c(first, Filter(Negate(is_margin), seq_along(terms)[-first]))]
}

# What is constant within persons is adjusted for by their means.
leave_out_nested <- function(terms, variables, values) {
  holders <- Filter(function(term) {
    length(term$cells) > 2L && (term$role != "dense" || length(term$factors) == 1L)
  }, terms)
  holder <- function(term) {
    # Whether each row is like the row that `leader` gives for it.
    follows <- function(leader) {
      same <- function(x) all(x == if (is.matrix(x)) x[leader, , drop = FALSE] else x[leader])
      all(vapply(values[c(term$factors, term$numbers)], same, NA))
    }
    holds <- function(other) {
      keys <- cell_keys(other$factors, variables, values)
      follows(match(keys, keys)) && !follows(rep(1L, length(keys)))
    }
    Find(holds, holders[cell_counts(holders) > length(term$cells)])$label
  }
  within <- c(list(NULL), lapply(terms[-1L], holder))
  nested <- lengths(within) > 0L
  list(
    terms = terms[!nested],
    nested = list(term = vapply(terms[nested], `[[`, "", "label"), within = unlist(within))
  )
}

# The most entries and columns of the dense part of a design.
MOST_DENSE <- c(entries = 5e7, columns = 2000)

# The design for `n` rows with these `values`: the numbers of their `levels`, from 1 to `count`; a
# matrix of `slopes`; the numbers of their `crossed` levels, end to end up to `crossed_count`, in a
# matrix; and the `dense` columns. `owners` has the term of each column of those three parts.
design_columns <- function(plan, values, n, arg = "data") {
  roles <- vapply(plan$terms, `[[`, "", "role")
  cells <- function(term) {
    keys <- cell_keys(term$factors, plan$variables, values)
    at <- rep_len(match(keys, term$cells), n)
    if (anyNA(at)) {
      abort("`%s` has a combination of `%s` that the search did not see.", arg, term$label)
    }
    at
  }
  numbers <- function(term) Reduce(row_products, values[term$numbers], matrix(1, n, 1L))
  kept_levels <- function(term) {
    levels <- lapply(plan$variables[term$factors], function(x) seq_along(x$levels))
    Map(function(all, contrast) if (contrast) all[-1L] else all, levels, term$contrasts)
  }
  dense <- function(term) {
    indicators <- Map(outer, values[term$factors], kept_levels(term), "==")
    Reduce(row_products, indicators, numbers(term))
  }
  widths <- vapply(plan$terms, function(term) {
    switch(term$role,
      dense = prod(lengths(kept_levels(term)), vapply(values[term$numbers], ncol, 0L)),
      slopes = prod(vapply(values[term$numbers], ncol, 0L)),
      length(term$cells)
    )
  }, 0)
  check_dense_size(plan$terms, widths * (roles == "dense"), n)
  bind <- function(columns) do.call(cbind, c(list(matrix(0L, n, 0L)), columns))
  crossed <- widths[roles == "crossed"]
  starts <- cumsum(crossed) - crossed
  parts <- c(slopes = "slopes", crossed = "crossed", dense = "dense")
  list(
    levels = cells(plan$terms[[1L]]), count = widths[1L],
    slopes = bind(lapply(plan$terms[roles == "slopes"], numbers)),
    crossed = bind(Map(`+`, lapply(plan$terms[roles == "crossed"], cells), starts)),
    crossed_count = sum(crossed), dense = bind(lapply(plan$terms[roles == "dense"], dense)),
    owners = lapply(parts, function(role) rep(which(roles == role), widths[roles == role]))
  )
}

# Each column of `a` times each of `b`.
row_products <- function(a, b) {
  a[, rep(seq_len(ncol(a)), ncol(b)), drop = FALSE] * b[, rep(seq_len(ncol(b)), each = ncol(a))]
}

check_dense_size <- function(terms, widths, n) {
  most <- min(MOST_DENSE[["columns"]], max(FEW_LEVELS, MOST_DENSE[["entries"]] %/% n))
  if (sum(widths) > most) {
    abort(
      paste(
        "`covariates` needs a dense design of %s, most of them for `%s`, above the limit of %s for",
        "%s. Simplify that term. See `?gwish_covariates` for the terms that may be large."
      ),
      count_of(sum(widths), "column"), terms[[which.max(widths)]]$label, prettyNum(most, ","),
      count_of(n, "row")
    )
  }
}
