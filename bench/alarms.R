# What the checks on data say of the tables in datasets, MASS, psych and huge, and what they cost.
# Each table is read as a search would read its numeric columns; nothing is fitted.

source("bench/common.R")
reader <- asNamespace("gwishart")
rules <- reader$reading_rules(standardize = TRUE, search = TRUE, model = "auto")

# The numeric columns of a data set, if it is a table of observations.
numeric_table <- function(x) {
  if (is.list(x) && !is.data.frame(x)) {
    x <- x[["data"]]
  }
  if (is.table(x) || length(dim(x)) != 2L) {
    return(NULL)
  }
  x <- as.data.frame(x)
  x <- x[vapply(x, function(column) is.numeric(column) && is.null(dim(column)), NA)]
  if (ncol(x) >= 2L && !reader$is_symmetric_table(x)) x
}

package_tables <- function(package) {
  found <- new.env()
  items <- utils::data(package = package)$results[, "Item"]
  utils::data(list = unique(sub(".*[(](.*)[)]", "\\1", items)), package = package, envir = found)
  tables <- Filter(Negate(is.null), lapply(mget(ls(found), found), numeric_table))
  stats::setNames(tables, paste0(package, "::", names(tables)))
}

# A row for each finding, or for the refusal.
alarms <- function(table, name) {
  sample <- tryCatch(reader$read_sample(table, NULL, NULL, rules), gwish_error = identity)
  if (inherits(sample, "gwish_error")) {
    return(data.frame(table = name, level = "error", kind = "", text = conditionMessage(sample)))
  }
  # A remark only describes the table, in the printout.
  findings <- Filter(function(x) reader$finding_level(x) != "remark", sample$findings)
  do.call(rbind, lapply(findings, function(finding) {
    data.frame(
      table = name, level = reader$finding_level(finding), kind = finding$kind,
      text = reader$word_finding(finding)
    )
  }))
}

packages <- c("datasets", "MASS", "psych", "huge")
installed <- Filter(function(package) nzchar(system.file(package = package)), packages)
tables <- do.call(c, lapply(installed, package_tables))
found <- do.call(rbind, unname(Map(alarms, tables, names(tables))))
found <- found[order(found$kind), ]
writeLines(with(found, sprintf("%-26s %-7s %-13s %.130s", table, level, kind, text)))
levels <- c("error", "warning", "note")
cat(sprintf("\n%d tables; %d have a finding.\n", length(tables), length(unique(found$table))))
print(table(kind = found$kind, level = factor(found$level, levels)))

set.seed(1)
sizes <- list(c(100000, 20), c(100, 3000))
show_table("CPU seconds to read a table", do.call(rbind, lapply(sizes, function(size) {
  x <- matrix(stats::rnorm(prod(size)), size[1])
  items <- array(findInterval(x, c(-1.3, -0.5, 0.3, 1.1)), size)
  seconds <- function(x) timed(function() reader$read_sample(x, NULL, NULL, rules))$cpu
  data.frame(
    rows = as.integer(size[1]), columns = as.integer(size[2]), measurements = seconds(x),
    items = seconds(items), scatter_alone = timed(function() crossprod(scale(x)))$cpu
  )
})))
