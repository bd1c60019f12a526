# Writes ranking.json. Run from this folder: Rscript ranking.R
suppressMessages(library(pROC))
set.seed(7)
n <- 120
risk <- rnorm(n)
defaulted <- runif(n) < plogis(-1.8 + 1.5 * risk)
challenger <- round(risk + rnorm(n, sd = 0.3), 3)
champion <- round(risk + rnorm(n)) # a few grades, so many ties

curve <- function(scores) roc(defaulted, scores, levels = c(FALSE, TRUE), direction = "<")
estimate <- function(value, error) sprintf('{"value": %.15g, "stderror": %.15g}', value, error)
area <- function(scores) estimate(auc(curve(scores)), sqrt(var(curve(scores), method = "delong")))
gain <- auc(curve(challenger)) - auc(curve(champion))
paired <- roc.test(curve(challenger), curve(champion), method = "delong", paired = TRUE)
array <- function(x) paste0("[", paste(tolower(x), collapse = ","), "]")

fields <- c(
  made_with = sprintf('"%s, pROC %s"', R.version.string, packageVersion("pROC")),
  defaulted = array(defaulted), challenger = array(challenger), champion = array(champion),
  challenger_auc = area(challenger), champion_auc = area(champion), gain = estimate(gain, gain / paired$statistic),
  cutoff = sprintf("%.15g", coords(curve(challenger), "best", best.method = "youden")$threshold)
)
cat("{\n", paste(sprintf('  "%s": %s', names(fields), fields), collapse = ",\n"), "\n}\n", sep = "", file = "ranking.json")
