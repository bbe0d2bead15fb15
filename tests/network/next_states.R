# For each model file given, read the states in FILE.in and write their successors
# to FILE.out. Both have a row for each state and a named column for each gene.
library(BoolNet)
options(warn = 2)

for (path in commandArgs(trailingOnly = TRUE)) {
  load <- if (endsWith(path, ".sbml")) loadSBML else loadNetwork
  network <- load(path)
  genes <- unname(network$genes)
  states <- read.csv(paste0(path, ".in"), check.names = FALSE, na.strings = "")
  successors <- t(apply(states[, genes], 1, stateTransition, network = network))
  write.table(successors, paste0(path, ".out"), sep = ",", row.names = FALSE,
              col.names = genes, quote = FALSE)
}
