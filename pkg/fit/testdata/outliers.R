# Writes outliers.csv: glm's log-likelihood for each raw ratio of the Polish firms, alone and unclipped.
# Run from this folder: Rscript outliers.R PATH/TO/PUBLIC/DATA
firms <- read.csv(file.path(commandArgs(trailingOnly = TRUE)[1], "polish-firms", "firms.csv"), na.strings = "?")
likelihood <- function(x, defaulted) {
  f <- suppressWarnings(glm(defaulted ~ x, binomial, control = glm.control(epsilon = 1e-12, maxit = 200)))
  # logLik() bounds the fitted PDs, which hides a fit that has run away.
  sprintf("%.9g", sum(plogis(ifelse(defaulted == 1, 1, -1) * f$linear.predictors, log.p = TRUE)))
}
lines <- sapply(paste0("Attr", 1:64), function(name) {
  known <- firms[!is.na(firms[[name]]), ]
  x <- known[[name]]
  knots <- unique(quantile(x, c(0.25, 0.5, 0.75)))
  spline <- cbind(x, sapply(knots, function(t) pmax(x - t, 0)^2))
  paste(name, likelihood(x, known$defaulted), likelihood(spline, known$defaulted), sep = ",")
})
writeLines(c("column,linear,quadratic-spline", lines), "outliers.csv")
