#' Plot the result of a search
#'
#' Draws the selected network, the probability of each edge, the evidence for and against each
#' edge, or the course of the chains.
#'
#' @details
#' * `"network"` has the edges whose posterior probability is above `cut`. An edge is blue if the
#'   partial correlation is positive, and orange and dashed if it is negative; its width is
#'   proportional to the posterior mean. Strongly linked variables are placed near each other, but
#'   distances on the page measure nothing. An edge bends only to pass another variable.
#' * `"probs"` is the matrix of posterior edge probabilities.
#' * `"evidence"` tells an edge that is absent from one that the data cannot decide, which the
#'   network does not. It sorts the pairs by their Bayes factor for inclusion: above `bf`, below
#'   `1 / bf`, or between. Cells that are large enough show the Bayes factor.
#' * `"trace"` has the number of edges in each chain, sweep by sweep, with a moving average. Chains
#'   that agree wander about one level.
#'
#' Text is sized to fit the device, so a larger device has room for more names: 7 inches square
#' holds about 100. After resizing a window, draw the plot again. Names that would be too small to
#' read are left out; `variables` shows a part of a large network. Above 200 variables, a cell of a
#' matrix stands for a block of pairs.
#'
#' The edges and the matrices can be read with the common kinds of colour blindness, and in grey.
#' The same call on the same device gives the same picture, and uses no random numbers.
#'
#' @param x A result of [gwish_search()].
#' @param type Which plot to draw.
#' @param ... Titles (`main`, `sub`, `xlab`, `ylab`) and graphical parameters for [graphics::par()],
#'   such as `family` or `cex.main`. `cex` and `lwd` multiply the sizes of text and lines. `col`
#'   replaces the colours: of positive and negative edges; of the probabilities, from 0 to 1; of the
#'   pairs with evidence for, undecided and against; or of the chains. The trace takes `xlim` and
#'   `ylim`.
#' @param cut The network has the edges whose probability is above this.
#' @param bf The Bayes factor that counts as evidence, either way.
#' @param variables The names or numbers of the variables to draw, in order; by default, all. Their
#'   edges are still conditional on all the variables of the search.
#' @param labels A label for each variable, in the order of the data; `TRUE` for their names, or
#'   `FALSE` for none. By default, their names if there is room.
#' @param groups Colours the variables of the network: a vector with the group of each variable, in
#'   the order of the data, or a named list with the names or numbers of those in each group.
#' @param layout The places of the variables in the network: `"circle"`, or a matrix with the x and
#'   y of each variable drawn in its rows. Pass the `layout` that one plot returns to another, to
#'   compare two networks.
#' @param legend Whether to draw the key.
#' @return Invisibly: for the network, a list of its `layout` and the `edges` drawn, as in
#'   [as.data.frame.gwish_search()]; otherwise `x`.
#' @examples
#' fit <- gwish_search(swiss)
#' drawn <- plot(fit, main = "Swiss provinces, 1888")
#' plot(fit, cut = 0.9, layout = drawn$layout, groups = list(outcome = "Fertility"))
#' plot(fit, "probs")
#' plot(fit, "evidence", bf = 3)
#' plot(fit, "trace")
#' @export
plot.gwish_search <- function(x, type = c("network", "probs", "evidence", "trace"), ...,
                              cut = 0.5, bf = 10, variables = NULL, labels = NULL, groups = NULL,
                              layout = NULL, legend = TRUE) {
  type <- as_choices(if (missing(type)) type[1] else type, "type", PLOT_TYPES, single = TRUE)
  check_flag(legend, "legend")
  names <- colnames(x$edge_probs)
  shown <- if (is.null(variables)) seq_len(x$p) else as_variables(variables, names, "variables")
  optional <- is.null(labels)
  labels <- as_plot_labels(if (optional) TRUE else labels, names)[shown]
  style <- plot_style(...)
  switch(type,
    network = {
      view <- list(
        shown = shown, labels = labels, optional = optional,
        groups = as_groups(groups, names, shown), layout = as_network_layout(layout, names[shown])
      )
      return(invisible(plot_network(x, cut, view, legend, style)))
    },
    probs = plot_probs(x$edge_probs[shown, shown, drop = FALSE], labels, legend, style),
    evidence = plot_evidence(x, bf, shown, labels, legend, style),
    trace = plot_trace(x$size, legend, style)
  )
  invisible(x)
}

PLOT_TYPES <- c("network", "probs", "evidence", "trace")

# Like `match.arg()`, with the package's kind of error.
as_choices <- function(x, arg, choices, single = FALSE) {
  at <- if (is.character(x)) pmatch(x, choices, duplicates.ok = TRUE)
  if (length(at) == 0 || anyNA(at) || single && length(at) > 1) {
    quoted <- enumerate(encodeString(choices, quote = "\""))
    abort_argument(arg, paste(if (single) "one of" else "some of", quoted), x)
  }
  choices[unique(at)]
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

plot_probs <- function(probs, labels, legend, style) {
  draw_page(style, key = list(block_note(nrow(probs), "the largest")), function(room) {
    draw_probabilities(probs, room, style, labels, bar = legend)
  })
}

plot_evidence <- function(x, bf, shown, labels, legend, style) {
  codes <- evidence_codes(x, bf)[shown, shown, drop = FALSE]
  counts <- evidence_counts(codes)
  colours <- c(rev(rep_len(style_colours(style, c(BLUE, "#F7D28F", "white")), 3)), "grey60")
  words <- c(
    sprintf("against (BF < 1/%s)", format(bf)), "undecided", sprintf("for (BF > %s)", format(bf)),
    "fixed by the prior"
  )
  listed <- c(3:1, if (counts[["fixed"]] > 0) 4)
  key <- list(
    rbind(
      key_entry("Evidence on each edge:"),
      key_entry(paste0(words, ": ", prettyNum(counts, ",")), colours, pch = 22)[listed, ]
    ),
    block_note(length(shown), "the most favourable")
  )
  figures <- function() ifelse(codes == 4L, "", format_bf(x$edge_log_bf[shown, shown]))
  # A block shows its largest code, so fixed pairs take the smallest.
  draw_page(style, key = if (legend) key, function(room) {
    draw_matrix(codes %% 4L + 1L, colours[c(4, 1:3)], room, style$cex, labels, figures = figures)
  })
}

# Bayes factors against an edge as fractions, which are easier to compare with those for it.
format_bf <- function(log_bf) {
  size <- exp(abs(log_bf))
  text <- ifelse(size < 9.95, sprintf("%.1f", size), sprintf("%.0f", signif(size, 2)))
  text <- ifelse(log_bf < 0 & text != "1.0", paste0("1/", text), text)
  ifelse(size > 100, ifelse(log_bf > 0, ">100", "<1/100"), text)
}
