# Errors and warnings. The messages are `sprintf()` formats, taken literally if nothing follows.

abort <- function(message, ..., class = NULL, data = list()) {
  stop(new_condition(message, ..., class = c(class, "gwish_error", "error"), data = data))
}

warn <- function(message, ..., class = NULL, data = list()) {
  warning(new_condition(message, ..., class = c(class, "gwish_warning", "warning"), data = data))
}

new_condition <- function(message, ..., class, data) {
  if (...length() > 0) {
    message <- sprintf(message, ...)
  }
  structure(c(list(message = message, call = user_call()), data), class = c(class, "condition"))
}

user_call <- function() {
  frame <- user_frame()
  if (frame > 0L) sys.call(frame)
}

# The frame of the latest call of an exported function, the one that the user wrote; 0 if none.
user_frame <- function() {
  package <- environment(user_frame)
  exported <- mget(getNamespaceExports(package), package)
  for (frame in rev(seq_len(sys.nframe()))) {
    if (any(vapply(exported, identical, NA, sys.function(frame)))) {
      return(frame)
    }
  }
  0L
}

# The value of a call into Rust, unless it failed. `...` goes to `raise()`.
native <- function(result, ...) {
  if (inherits(result, "gwish_failure")) raise(result, ...) else result
}

# Signals a failure from Rust, by its `kind` and never by its words: src/rust/src/failure.rs has the
# kinds and the fields. `names` are those of the vertices, and `label` says which of many
# computations failed.
raise <- function(failure, names = NULL, graph_arg = "g", label = NULL) {
  progress_tick(NA)
  if (failure$kind == "unwinding") {
    # An interrupt, a time limit or the like, which entrypoint.c held while Rust stopped.
    .External(resume_jump) # nolint: object_usage_linter.
  }
  piece <- paste("the prime piece with vertices", enumerate(vertex_labels(failure$vertices, names)))
  message <- switch(failure$kind,
    invalid = sprintf(
      "`%s` %s.", if (failure$subject == "g") graph_arg else failure$subject, failure$cause
    ),
    indefinite = sprintf("`D` is not positive definite, at double precision, on %s.", piece),
    refused = if (nzchar(failure$subject)) {
      sprintf("`method = \"%s\"` does not apply to %s: %s.", failure$subject, piece, failure$cause)
    } else {
      sprintf("No allowed `method` can compute %s: %s.", piece, failure$cause)
    },
    sprintf("Internal error in gwishart: %s. Please report it, with the call.", failure$cause)
  )
  if (failure$past_limit) {
    message <- paste(message, "See `?gwish_limits`.")
  }
  abort(
    paste0(if (!is.null(label)) sprintf("For `%s`: ", label), message),
    class = if (failure$kind == "indefinite") "gwish_indefinite",
    data = list(vertices = failure$vertices, index = failure$index)
  )
}
