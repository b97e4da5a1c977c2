# The user's choice of variables, labels, groups and layout for a plot.

# Gives the numbers of the variables `shown`, and their `names`, `labels`, `groups` and `layout`.
# Labels that the user did not ask for are `optional`.
as_view <- function(names, variables = NULL, labels = NULL, groups = NULL, layout = NULL) {
  shown <- if (is.null(variables)) seq_along(names) else as_variables(variables, names, "variables")
  list(
    shown = shown, names = names[shown], optional = is.null(labels),
    labels = as_plot_labels(if (is.null(labels)) TRUE else labels, names)[shown],
    groups = as_groups(groups, names, shown), layout = as_network_layout(layout, names[shown])
  )
}

# The numbers of variables that are given by name or number.
as_variables <- function(x, names, arg) {
  if (!(is.numeric(x) || is.character(x) || is.factor(x)) || length(x) == 0) {
    abort_argument(arg, "the names or numbers of variables", x)
  }
  at <- match(x, if (is.numeric(x)) seq_along(names) else names)
  if (anyNA(at)) {
    abort("`%s` has %s, which is not among the variables.", arg, enumerate(x[is.na(at)]))
  }
  if (anyDuplicated(at)) {
    abort("`%s` has the variable %s more than once.", arg, names[at[anyDuplicated(at)]])
  }
  at
}

# A factor over the variables `shown`, with `NA` for those in no group.
as_groups <- function(groups, names, shown, arg = "groups") {
  if (is.null(groups)) {
    return(factor(rep(NA, length(shown))))
  }
  if (is.list(groups) && sum(nzchar(names(groups))) == max(1, length(groups))) {
    members <- lapply(groups, as_variables, names, arg)
    all <- as_variables(unlist(members), names, arg)
    group <- factor(rep(names(groups), lengths(members)), unique(names(groups)))
    return(droplevels(group[match(shown, all)]))
  }
  if (!is.atomic(groups) || length(groups) != length(names)) {
    wanted <- paste("a named list, or a group for each of", count_of(length(names), "variable"))
    abort_argument(arg, wanted, groups)
  }
  groups <- in_order_of(groups, names)[shown]
  if (is.factor(groups)) droplevels(groups) else factor(groups, unique(groups))
}

# Rows that have the names of the variables are matched to them.
as_network_layout <- function(layout, names) {
  if (is.null(layout)) {
    return(NULL)
  }
  if (identical(layout, "circle")) {
    return(circle_layout(length(names)))
  }
  if (length(dim(layout)) == 2 && all(names %in% rownames(layout)) && !anyDuplicated(names)) {
    layout <- layout[names, , drop = FALSE]
  }
  as_layout(layout, length(names))
}
