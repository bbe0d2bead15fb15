# Rscript boolnet.R PAIRS MAX_K: best-fit reconstruction from a file whose rows hold a
# state and then its successor. Prints the seconds taken, then for each gene the first
# of its best functions, as "inputs;truth table".
library(BoolNet)

arguments <- commandArgs(trailingOnly = TRUE)
pairs <- as.matrix(read.table(arguments[1]))
series <- lapply(seq_len(nrow(pairs)), function(row) matrix(pairs[row, ], ncol = 2))
seconds <- system.time(
  found <- reconstructNetwork(series, method = "bestfit", maxK = as.integer(arguments[2]))
)[["elapsed"]]

cat(seconds, "\n")
for (functions in found$interactions) {
  cat(functions[[1]]$input, ";", functions[[1]]$func, "\n")
}
