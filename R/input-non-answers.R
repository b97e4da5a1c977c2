# An answer such as "don't know" that stands as the highest or lowest level of an item, where it
# counts as the extreme. Whatever it is called, it shows in not going on with the scale:
#
# * those who give it to one item give it to others, and those one level short of it no more often
#   than anyone else; or
# * the related items rise with the levels up to it, and there fall back to their average.

# So many `items` are looked at, in so many `rows`. An item has from 3 to 12 `levels`.
ITEM_PROBE <- list(items = 60L, rows = 3000L, levels = 3:12)

# Fewer rows cannot show either sign; and each sign must be so many standard errors from chance.
LEAST_ANSWERS <- 100L
NON_ANSWER_ERRORS <- 4

find_non_answers <- function(columns) {
  if (length(columns[[1L]]) < LEAST_ANSWERS) {
    return(NULL)
  }
  places <- evenly(length(columns), 200L)
  places <- places[vapply(columns[places], is_item, NA)]
  places <- places[evenly(length(places), ITEM_PROBE$items)]
  if (length(places) < 2L) {
    return(NULL)
  }
  x <- probe(columns[places], rows = ITEM_PROBE$rows)
  # A number such as the month may well rise and fall with others. Items share their lowest code.
  lowest <- apply(x, 2L, min, Inf, na.rm = TRUE)
  labelled <- lengths(lapply(columns[places], attributes)) > 0L
  scaled <- labelled | rowSums(outer(lowest, lowest, "==")) > 2
  sides <- list(levels_from_top(x), levels_from_top(-x))
  falls <- lapply(sides, fall_at_end)
  for (k in 1:2) {
    shared <- shares_end(sides[[k]])
    errors <- falls[[k]]$errors
    # A liking for extreme answers makes both ends fall back.
    one_sided <- mean(falls[[3L - k]]$errors[which(errors > 2)], na.rm = TRUE) < 0.75
    fallen <- one_sided & falls[[k]]$to_average & errors > NON_ANSWER_ERRORS
    found <- places[which(shared & sum(shared, na.rm = TRUE) > 1L | scaled & fallen)]
    if (length(found) > 0L) {
      return(in_columns(found, answer = end_label(columns[[found[1L]]], c(1, -1)[k])))
    }
  }
}

is_item <- function(x) {
  # The first rows settle it for a continuous column.
  if (length(unique(first_of(x, 50L))) > max(ITEM_PROBE$levels) + 1L || is_text(x)) {
    return(FALSE)
  }
  values <- unique(as.double(x[evenly(length(x), ITEM_PROBE$rows)]))
  values <- values[!is.na(values)]
  length(values) %in% ITEM_PROBE$levels && all(is.finite(values), values == round(values))
}

# Matrices like `x` that say which values are at the top `end`, `near` it, in the `rest`, and among
# those at the `bottom`; and each value's `depth` below the top, in levels.
levels_from_top <- function(x) {
  depth <- apply(x, 2L, function(x) match(x, sort(unique(x), decreasing = TRUE)) - 1)
  deepest <- rep(apply(depth, 2L, max, na.rm = TRUE), each = nrow(x))
  is <- function(test) !is.na(test) & test
  list(
    depth = depth, end = is(depth == 0), near = is(depth == 1), rest = is(depth > 1),
    bottom = is(depth == deepest)
  )
}

# The first sign, for each item. If it and another have a normal law behind them, the probit of the
# other's being at its end rises in a straight line with the item's own latent value.
shares_end <- function(levels) {
  seen <- !is.na(levels$depth)
  # For each pair, the rows in a `class` of the first that have the second, and those that `hit`.
  counts <- function(class, hit = levels$end) {
    rows <- if (all(seen)) array(colSums(class), rep(ncol(seen), 2L)) else crossprod(class, seen)
    list(hits = crossprod(class, hit), rows = rows)
  }
  jump <- probit_step(counts(levels$end), counts(seen & !levels$end))
  partners <- jump$step > pmax(0.8, NON_ANSWER_ERRORS * jump$error) & !diag(ncol(seen))
  if (!any(partners)) {
    return(logical(ncol(seen)))
  }
  # In near copies, no one short of the end of one is at the end of the other.
  copies <- crossprod(scaled_about(levels$depth, seen))^2 > 0.9
  # A true scale, and a liking for extreme answers, join the other ends about as much.
  bottom <- levels$bottom
  mirrored <- probit_step(counts(bottom, bottom), counts(seen & !bottom, bottom))$step
  partners <- partners & jump$step > 1.5 * mirrored & !copies
  # Many partners are seen in the same rows, and so count as no more than two.
  pool <- function(x) rowSums(x * partners) / pmax(rowSums(partners) / 2, 1)
  pooled_step <- function(a, b) probit_step(lapply(counts(a), pool), lapply(counts(b), pool))
  jump <- pooled_step(levels$end, seen & !levels$end)$step
  trend <- pooled_step(levels$near, levels$rest)
  share <- function(class) colSums(class) / colSums(seen)
  # The mean of a standard normal between two of its quantiles.
  height <- function(share) stats::dnorm(stats::qnorm(share))
  latent <- function(from, to) (height(from) - height(to)) / (to - from)
  rest <- share(levels$rest)
  others <- 1 - share(levels$end)
  slope <- jump / (latent(others, 1) - latent(0, others))
  expected <- slope * (latent(rest, others) - latent(0, rest))
  # Those who like extreme answers give both.
  both_ends <- pooled_step(bottom, seen & !levels$end & !bottom)$step > jump / 4
  rowSums(partners) > 0 & !both_ends & trend$step < 0.3 * expected &
    trend$step + 2 * trend$error < 0.6 * expected
}

# How much the probit of the rate of `hits` in the `rows` is higher in `a` than in `b`.
probit_step <- function(a, b) {
  probit <- function(x) {
    rate <- (x$hits + 0.5) / (x$rows + 1)
    z <- stats::qnorm(rate)
    list(z = z, variance = rate * (1 - rate) / (x$rows + 1) / stats::dnorm(z)^2)
  }
  a <- probit(a)
  b <- probit(b)
  list(step = a$z - b$z, error = sqrt(a$variance + b$variance))
}

# The columns of `x` with a mean of 0 and a length of 1 where they are `kept`, and 0 elsewhere.
scaled_about <- function(x, kept) {
  x[!kept] <- 0
  x <- (x - rep(colSums(x) / colSums(kept), each = nrow(x))) * kept
  x / rep(sqrt(colSums(x^2)), each = nrow(x))
}

# The second sign, for each item: by how many standard `errors` the related items fall at its end,
# and whether nearly `to_average`. Only answers short of the end say what is related, and how high.
fall_at_end <- function(levels) {
  kept <- levels$near | levels$rest
  z <- scaled_about(-levels$depth, kept)
  related <- crossprod(z)
  related[abs(related) < pmax(0.15, NON_ANSWER_ERRORS / sqrt(crossprod(kept)))] <- 0
  diag(related) <- 0
  if (!any(related != 0, na.rm = TRUE)) {
    return(list(errors = numeric(ncol(z)), to_average = FALSE))
  }
  sums <- z %*% related
  weights <- kept %*% related^2
  # What the related items say of an item's value, in the rows of a class.
  implied <- function(class) {
    weight <- colSums(class * weights)
    mean <- colSums(class * sums) / weight
    misses <- class * (sums - rep(mean, each = nrow(z)) * weights)
    list(mean = mean, variance = colSums(misses^2) / weight^2, rows = colSums(class * weights > 0))
  }
  end <- implied(levels$end)
  near <- implied(levels$near)
  fall <- (near$mean - end$mean) / sqrt(near$variance + end$variance)
  enough <- pmin(end$rows, near$rows) >= 15
  list(errors = ifelse(enough, fall, 0), to_average = end$mean < 0.4 * near$mean)
}

# The highest value of the column `x`, or for a `side` of -1 its lowest, as the user knows it.
end_label <- function(x, side) {
  value <- x[which.max(side * as.double(x))]
  labels <- attr(x, "labels", exact = TRUE)
  label <- if (is.factor(x)) as.character(value) else names(labels)[labels %in% value]
  if (length(label) > 0L) quote_cell(label[1L]) else format(value)
}
