#' @keywords internal
#' @useDynLib gwishart, .registration = TRUE
"_PACKAGE"
