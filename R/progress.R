# The progress bar. During long work entrypoint.c calls `progress_tick()` about 20 times a second
# with the fraction done, and at the end with NA. On a worker, the caller draws the bar.

PROGRESS_DELAY <- 1
PROGRESS_WIDTH <- 30

progress <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  progress$process <- Sys.getpid()
}

progress_tick <- function(fraction, now = clock()) {
  if (!is.null(progress$part)) {
    if (is.na(fraction)) {
      return(invisible())
    }
    fraction <- progress$part[["start"]] + progress$part[["share"]] * fraction
  }
  if (is.na(fraction)) {
    clear_progress()
    progress$start <- NULL
    return(invisible())
  }
  if (!is.null(progress$job_file)) {
    return(job_tick(progress$job_file, fraction))
  }
  if (!is.null(progress$watch)) {
    progress$watch(now)
  }
  if (!is.null(advice$list_start)) {
    advise_on_list(now, fraction)
  }
  if (is.null(progress$start)) {
    progress$start <- now
  } else if (now - progress$start >= PROGRESS_DELAY && wants_progress()) {
    line <- progress_line(fraction, now - progress$start)
    if (!identical(line, progress$line)) {
      cat("\r", line, sep = "", file = stderr())
      progress$line <- line
    }
  }
  invisible()
}

# `lapply(seq_len(count), f)` under one bar, of which any long work within a step fills its part.
map_steps <- function(count, f) {
  outer <- progress$part
  on.exit({
    progress$part <- outer
    progress_tick(NA)
  })
  start <- if (is.null(outer)) 0 else outer[["start"]]
  share <- (if (is.null(outer)) 1 else outer[["share"]]) / count
  lapply(seq_len(count), function(i) {
    progress$part <- c(start = start + share * (i - 1), share = share)
    progress_tick(0)
    f(i)
  })
}

clear_progress <- function() {
  if (!is.null(progress$line)) {
    cat("\r", strrep(" ", nchar(progress$line)), "\r", sep = "", file = stderr())
    progress$line <- NULL
  }
}

# Forked children share their parent's console, and stay quiet.
wants_progress <- function() {
  isTRUE(getOption("gwishart.progress", interactive())) && Sys.getpid() == progress$process
}

progress_line <- function(fraction, seconds) {
  filled <- floor(fraction * PROGRESS_WIDTH)
  sprintf(
    "gwishart [%s%s] %3.0f%% %.0fs",
    strrep("=", filled), strrep(" ", PROGRESS_WIDTH - filled), floor(100 * fraction), seconds
  )
}
