# Fits with glm or bam, and prints the result as JSON. Loading isn't timed.
#   Rscript fit.R glm|bam FOLDER
arguments <- commandArgs(trailingOnly = TRUE)
splines <- c("leverage", "liquidity", "earnings", "turnover", "cover", "growth")
column <- function(name) {
  path <- file.path(arguments[2], name)
  readBin(path, "double", file.size(path) / 8)
}
data <- as.data.frame(sapply(c(splines, "size", "remark", "defaulted"), column, simplify = FALSE))
now <- function() proc.time()[["elapsed"]]

hinges <- function(x) {
  q <- quantile(x, c(0.01, 0.25, 0.5, 0.75, 0.99), names = FALSE)
  x <- pmin(pmax(x, q[1]), q[5])
  list(x, pmax(x - q[2], 0)^2, pmax(x - q[3], 0)^2, pmax(x - q[4], 0)^2)
}

if (arguments[1] == "glm") {
  began <- now()
  x <- do.call(cbind, c(1, unlist(lapply(data[splines], hinges), recursive = FALSE), data[c("size", "remark")]))
  built <- now()
  # glm.fit is what glm calls, without the cost of a model frame.
  fitted <- glm.fit(x, data$defaulted, family = binomial())
  cat(sprintf('{"seconds": %f, "solver_seconds": %f, "coefficients": [%s]}\n',
              now() - began, now() - built, paste(sprintf("%.17g", fitted$coefficients), collapse = ", ")))
} else {
  suppressMessages(library(mgcv))
  formula <- reformulate(sprintf('s(%s, bs = "cr", k = 20)', splines[1:5]), "defaulted")
  began <- now()
  fitted <- bam(formula, family = binomial(), data = data, discrete = TRUE, nthreads = 2)
  cat(sprintf('{"seconds": %f, "deviance": %.17g}\n', now() - began, deviance(fitted)))
}
