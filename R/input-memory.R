# A loop over graphs passes the same table again and again, and checking it would cost more than
# the rest. So the session remembers the last sample (input-study.R). No result holds it.

# The most cells of a table that is remembered.
MAX_REMEMBERED <- 1e6
last_read <- new.env(parent = emptyenv())

# The `sample`, which is evaluated only if the `table` or the `settings` are new.
remembered <- function(table, settings, sample) {
  # Other tables may keep their cells behind a pointer, where no change would be seen.
  plain <- is.data.frame(table) || is.matrix(table) && !is.object(table)
  if (!plain || prod(dim(table)) > MAX_REMEMBERED) {
    return(sample)
  }
  # A copy, as data.table and compiled code change tables in place.
  key <- list(serialize(table, NULL, xdr = FALSE), settings)
  if (!identical(key, last_read$key)) {
    list2env(list(sample = unserialize(serialize(sample, NULL, xdr = FALSE)), key = key), last_read)
  }
  last_read$sample
}
