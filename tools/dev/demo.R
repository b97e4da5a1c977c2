# From a table to a network: eight facts about each of the 50 US states in the 1970s.

library(gwishart)

cat("\n> fit <- gwish_search(state.x77)\n\n")
fit <- gwish_search(state.x77)
print(fit)

file <- file.path(".scratch", "demo.pdf")
dir.create(dirname(file), showWarnings = FALSE)
pdf(file)
plot(fit, main = "US states in the 1970s")
plot(fit, "evidence", main = "What the data decide")
invisible(dev.off())
cat(sprintf("\nThe network, and the evidence on each edge, are drawn in %s\n", file))
