# What the results that are data frames share.

# A `part` of the `whole`, with those of its attributes, if it is still a data frame.
with_attributes_of <- function(part, whole, names) {
  if (is.data.frame(part)) {
    attributes(part)[names] <- attributes(whole)[names]
  }
  part
}

# A data frame of any class, as a plain one.
print_rounded <- function(table, digits) {
  table <- as.data.frame(table)
  doubles <- vapply(table, is.double, NA)
  table[doubles] <- lapply(table[doubles], round, digits)
  print(table, row.names = FALSE)
}
