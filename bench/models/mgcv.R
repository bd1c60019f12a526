# Scores splits with mgcv's additive logit, on numbers clipped at the 1st and 99th percentile.
# Usage: Rscript mgcv.R DIR SPLITS. For each N below SPLITS it fits on DIR/train-N.csv
# and writes the PDs of DIR/test-N.csv to DIR/pd-N.txt. It prints its version.
suppressMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)

prepared <- function(values, train) {
  if (!is.numeric(train)) return(factor(values, sort(unique(train))))
  limits <- quantile(train, c(0.01, 0.99), na.rm = TRUE)
  values[is.na(values)] <- median(train, na.rm = TRUE)
  pmin(pmax(values, limits[1]), limits[2])
}

term <- function(name, values) {
  # bam places knots on a sample of the rows, which a rare code may miss.
  counts <- table(values)
  basis <- min(10, if (length(counts) > 20) 10 else sum(counts >= length(values) / 1000))
  if (is.factor(values) || basis < 5) name else sprintf("s(%s, bs = 'cr', k = %d)", name, basis)
}

for (split in seq_len(as.integer(arguments[2])) - 1) {
  path <- function(pattern) file.path(arguments[1], sprintf(pattern, split))
  train <- read.csv(path("train-%d.csv"))
  test <- read.csv(path("test-%d.csv"))
  inputs <- setdiff(names(train), "defaulted")
  test[inputs] <- Map(prepared, test[inputs], train[inputs])
  train[inputs] <- Map(prepared, train[inputs], train[inputs])
  formula <- reformulate(mapply(term, inputs, train[inputs]), "defaulted")
  model <- bam(formula, binomial, train)
  writeLines(sprintf("%.17g", predict(model, test, type = "response")), path("pd-%d.txt"))
}
cat("mgcv", packageDescription("mgcv")$Version, "\n")
