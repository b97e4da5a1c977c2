# Counts the fused multiply-adds on vectors in the inner loops of each NEON kernel, and fails if a
# module that relies on them has none, or if a vector operation was left as a call.
# Usage: Rscript tools/dev/fma.R DISASSEMBLY

HOT_MODULES <- c(
  "chain", "draw", "search", "search::model::latent",
  paste0("method::", c("cholesky", "clique_removal", "growth", "path", "quadrature"))
)

# An innermost loop runs from the target of a backward branch to that branch, and holds no other.
count_in_loops <- function(lines) {
  address <- strtoi(sub("^ *([0-9a-f]+):.*", "\\1", lines), 16)
  branch <- grepl("\t(b|b\\.[a-z]+|cbn?z|tbn?z)\t", lines)
  target <- strtoi(sub("^[^<]*[\t ]([0-9a-f]+) <.*", "\\1", lines[branch]), 16)
  back <- target <= address[branch] & target >= address[1]
  ends <- address[branch][back]
  innermost <- target[back] > c(-1, ends)[seq_along(ends)]
  starts <- target[back][innermost]
  ends <- ends[innermost]
  looped <- function(pattern) {
    sum(vapply(address[grepl(pattern, lines)], function(at) any(starts <= at & at <= ends), NA))
  }
  c(fused = looped("\tfml[as]\tv[0-9]+\\.2d"), multiplied = looped("\tfmul\tv[0-9]+\\.2d"))
}

code <- grep("^ *[0-9a-f]+(:\t| <)", readLines(commandArgs(TRUE)[1]), value = TRUE)
starts <- grepl("^[0-9a-f]+ <", code)
symbols <- sub("^[0-9a-f]+ <(.*)>:$", "\\1", code[starts])
bodies <- split(code[!starts], factor(cumsum(starts)[!starts], seq_along(symbols)))

kernels <- grepl("OnNeon>::on_neon|Vector>::apart", symbols) & !grepl("::tests::", symbols)
names <- gsub("<[^<>]*Neon as [^<>]*>::apart::<[^,]*, <?|gwishart_core::", "", symbols[kernels])
names <- sub("^<?([A-Za-z_:]+).*", "\\1", names)
counts <- rowsum(t(vapply(bodies[kernels], count_in_loops, c(fused = 0, multiplied = 0))), names)
cat("Vector instructions in the inner loops of each NEON kernel:\n")
print(counts)

has_fused <- function(module) any(counts[startsWith(rownames(counts), module), "fused"] > 0)
faults <- c(
  sprintf("No loop of %s has a fused multiply-add.", Filter(Negate(has_fused), HOT_MODULES)),
  sprintf(
    "A vector operation is not inlined: %s",
    grep("^<[a-z_:]*neon::Neon as .*(Arithmetic|ops::)|^core::core_arch", symbols, value = TRUE)
  )
)
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
