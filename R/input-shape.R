# Tables of the wrong shape for the model: the searches behind input-checks.R.

# The skewness that counts in any one column, and that which counts if half the columns have it.
GREAT_SKEW <- c(one = 5, half = 3)

find_skew <- function(sample) {
  if (sample$rules$model != "gaussian" || sample$n < 20L) {
    return(NULL)
  }
  rows <- evenly(sample$n, 5000L)
  skew <- vapply(adjusted_columns(sample), function(x) skewness(x[rows]), 0, USE.NAMES = FALSE)
  skewed <- which(abs(skew) > GREAT_SKEW[["half"]])
  if (length(skewed) == 0L) {
    return(NULL)
  }
  # Rare answers to an item are skewed too, and no transformation helps them.
  skewed <- Filter(function(j) length(unique(sample$columns[[j]][rows])) > FEW_VALUES, skewed)
  if (length(skewed) < max(2, sample$p / 2)) {
    skewed <- skewed[abs(skew[skewed]) > GREAT_SKEW[["one"]]]
  }
  in_columns(skewed, skew = max(abs(skew[skewed])))
}

skewness <- function(x) {
  x <- x[!is.na(x)]
  x <- x - sum(x) / length(x)
  x <- x / max(abs(x), 0)
  squares <- x * x
  sqrt(length(x)) * sum(squares * x) / sum(squares)^1.5
}

SAMPLE_HEADER <- paste0(
  "^((sample|patient|subject|participant|respondent|person|donor|mouse|array|chip)[._ -]?[0-9]+|",
  "(gsm|srr|err|drr)[0-9]{4,}|(tcga|gtex)[._-].*)$"
)
FEATURE_NAME <- paste0(
  "^((gene|probe|protein|metabolite|feature|otu|asv|item|var(iable)?)[._ -]?[0-9]+|",
  "ens[a-z]*[gt][0-9]{6,}.*|(ilmn|nm)_[0-9]+.*|cg[0-9]{8}|.*[0-9](_[a-z])?_at)$"
)

# Variables in the rows. Each has its own level, so all columns rise and fall together.
find_transposed <- function(study) {
  columns <- study$columns[numeric_places(study$columns)]
  mostly <- function(pattern, names) {
    names <- first_of(names, 100L)
    length(names) > 2L && length(headed(pattern, names)) > 0.8 * length(names)
  }
  signs <- c(
    header = mostly(SAMPLE_HEADER, names(columns)),
    row_names = mostly(FEATURE_NAME, study$marks$row_names),
    profile = share_profile(columns)
  )
  if (any(signs)) {
    list(
      signs = names(signs)[signs], firm = sum(signs) > 1L, header = first_of(names(columns), 3L),
      row_names = first_of(study$marks$row_names, 3L)
    )
  }
}

share_profile <- function(columns) {
  if (length(columns) < 4L) {
    return(FALSE)
  }
  x <- probe(columns, rows = 500L, columns = PROBED_COLUMNS)
  if (!all(is.finite(x))) {
    x <- x[rowSums(!is.finite(x)) <= ncol(x) / 2 & rowSums(is.infinite(x)) == 0, , drop = FALSE]
  }
  nrow(x) >= 5L && length(x) >= 80L && rows_have_levels(x)
}

# Whether each row of `x` lies near a level of its own, if need be in logarithms.
rows_have_levels <- function(x) {
  level <- rowMeans(x, na.rm = TRUE)
  if (min(x, na.rm = TRUE) >= 0 && isTRUE(skewness(level) > 1)) {
    x <- log(x + min(x[which(x > 0)]))
    x <- x - min(x, na.rm = TRUE)
    level <- rowMeans(x, na.rm = TRUE)
  }
  spread <- stats::sd(level)
  means <- colMeans(x, na.rm = TRUE)
  # The columns of centred data have the same mean for another reason.
  if (!isTRUE(mean(means) > spread / 2 && stats::sd(means) < 0.2 * spread)) {
    return(FALSE)
  }
  own <- x - level - rep(means - mean(means), each = nrow(x))
  isTRUE(max(colMeans(own^2, na.rm = TRUE)) < 0.4 * spread^2) &&
    length(unique(c(x))) > 2L * FEW_VALUES
}
