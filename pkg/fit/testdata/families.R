# Writes families.json from sample.csv, which reference.R writes. Run from this folder: Rscript families.R
suppressMessages({library(mgcv); library(MASS); library(sandwich); library(splines)})
d <- read.csv("sample.csv")
n <- nrow(d)
d$firm <- (seq_len(n) - 1) %/% 6
d$period <- (seq_len(n) - 1) %% 25
probes <- c(1, 2, 3, 500, 1000, 1500)
out <- list()

control <- glm.control(epsilon = 1e-15, maxit = 500)
exact <- function(formula, link = "logit", data = d, ...) {
  first <- suppressWarnings(glm(formula, binomial(link), data, control = control, ...))
  # glm's errors come from the weights of the step before last, so start again from the answer.
  for (again in 1:20) first <- suppressWarnings(glm(formula, binomial(link), data, start = coef(first), control = control))
  first
}
record <- function(f, covariance = vcov(f)) list(
  log_likelihood = as.numeric(logLik(f)), aic = AIC(f), estimates = coef(f), std_errors = sqrt(diag(covariance)), pds = fitted(f)[probes])
link <- function(linkfun, linkinv, mu.eta) structure(
  list(linkfun = linkfun, linkinv = linkinv, mu.eta = mu.eta, valideta = function(eta) TRUE, name = "own"), class = "link-glm")
gev <- function(tau) link(
  function(mu) ((-log(mu))^-tau - 1) / tau, function(eta) exp(-(1 + tau * eta)^(-1 / tau)),
  function(eta) exp(-(1 + tau * eta)^(-1 / tau)) * (1 + tau * eta)^(-1 / tau - 1))
loglog <- link(function(mu) -log(-log(mu)), function(eta) exp(-exp(-eta)), function(eta) exp(-exp(-eta) - eta))

plain <- defaulted ~ leverage + log(cover) + sector + remark
for (name in c("probit", "cloglog")) out[[name]] <- record(exact(plain, name))
out$loglog <- record(exact(plain, loglog))
flat <- function(l) c(l$linkfun(mean(d$defaulted)), rep(0, 6))
out$gev <- record(exact(plain, gev(-0.25), start = flat(gev(-0.25))))
out$gev_positive <- record(exact(plain, gev(0.1), start = flat(gev(0.1))))

crossed <- defaulted ~ leverage + remark + leverage:remark + leverage:I(sector == "retail")
ols <- lm(crossed, d)
out$linear <- record(ols)
out$linear$p_values <- summary(ols)$coefficients[, 4]
out$linear_one_way <- record(ols, vcovCL(ols, cluster = ~firm))
out$linear_two_ways <- record(ols, vcovCL(ols, cluster = ~ firm + period))
out$linear_crossed_clusters <- record(ols, vcovCL(ols, cluster = ~ firm + sector))
logit <- exact(plain)
out$logit_two_ways <- record(logit, vcovCL(logit, cluster = d[c("firm", "period")]))
out$discriminant <- list(pds = predict(lda(plain, d))$posterior[probes, 2])

# The sample stands for a population with 5% defaults.
d$shift <- log(19 * sum(d$defaulted) / sum(1 - d$defaulted))
shifted <- exact(update(plain, ~ . + offset(shift)))
out$population <- record(shifted)
out$population$pds <- plogis(predict(shifted)[probes] - d$shift[1])
d$stands_for <- ifelse(d$defaulted == 1, 1, exp(d$shift))
weighted <- lm(plain, d, weights = stands_for)
out$population_linear <- list(estimates = coef(weighted), std_errors = sqrt(diag(sandwich(weighted) * n / (n - 1))), pds = fitted(weighted)[probes])

curve <- function(f) list(log_likelihood = as.numeric(logLik(f)), aic = AIC(f), pds = fitted(f)[probes])
out$natural <- curve(exact(defaulted ~ ns(leverage, df = 4) + ns(log(cover), df = 3)))
out$signed_log <- record(exact(defaulted ~ I(log1p(cover)) + is.na(margin)))
out$levels_times <- record(exact(defaulted ~ sector:leverage))
counts <- lapply(1:9, function(df) exact(defaulted ~ ns(cover, df = df)))
out$knots_by_aic <- c(curve(counts[[which.min(sapply(counts, AIC))]]), knots = which.min(sapply(counts, AIC)) - 1)
out$knots_by_bic <- c(curve(counts[[which.min(sapply(counts, BIC))]]), knots = which.min(sapply(counts, BIC)) - 1)
out$kmeans <- list(knots = kmeans(d$leverage, quantile(d$leverage, 1:4 / 5), iter.max = 1000, algorithm = "Lloyd")$centers[, 1])

smaller <- exact(defaulted ~ leverage + log(cover) + remark)
sector <- 4:6
out$tests <- list(
  score = anova(smaller, logit, test = "Rao")$Rao[2],
  wald = coef(logit)[sector] %*% solve(vcov(logit)[sector, sector], coef(logit)[sector]))
h <- hatvalues(logit)
out$influence <- list(
  pearson = residuals(logit, "pearson")[probes], leverage = h[probes], cook = cooks.distance(logit)[probes],
  delta_chi_square = rstandard(logit, type = "pearson")[probes]^2,
  delta_beta = coef(logit) - coef(exact(plain, data = d[-3, ])))

# mgcv scales each penalty; S.scale turns its smoothing parameter into the weight of the integral itself.
d$log_cover <- log(d$cover)
tight <- gam.control(epsilon = 1e-13)
additive <- function(f) {
  at <- predict(f, d[probes, ], type = "terms", terms = "s(leverage)", se.fit = TRUE)
  tests <- sapply(f$smooth, function(s) {
    own <- s$first.para:s$last.para
    mgcv:::testStat(coef(f)[own], f$R[, own], f$Vp[own, own], min(length(own), sum(f$edf1[own])), type = 1, res.df = -1)[c("stat", "rank")]
  })
  list(log_likelihood = -deviance(f) / 2, aic = deviance(f) + 2 * sum(f$edf), pds = fitted(f)[probes], term_edfs = summary(f)$edf,
       smoothing = (if (length(f$sp)) f$sp else f$full.sp) / sapply(f$smooth, function(s) s$S.scale),
       estimates = coef(f)[!grepl("^s", names(coef(f)))], effects = at$fit, bands = at$se.fit, chi_squares = unlist(tests[1, ]), ranks = unlist(tests[2, ]))
}
both <- defaulted ~ s(leverage, bs = "cr", k = 20) + s(cover, bs = "cr", k = 10) + remark
out$smooth_fixed <- additive(gam(both, binomial, d, sp = c(300, 0.5), control = tight))
out$smooth_probit <- additive(gam(both, binomial("probit"), d, sp = c(300, 0.5), control = tight))
out$smooth_ubre <- additive(gam(both, binomial, d, method = "GCV.Cp"))
drawn <- list(leverage = quantile(unique(d$leverage), seq(0, 1, length.out = 200)))
out$thin_plate <- additive(gam(defaulted ~ s(leverage, k = 20) + remark, binomial, d, knots = drawn, sp = 0.01, control = tight))
out$thin_plate_ubre <- additive(gam(defaulted ~ s(leverage, k = 20) + s(log_cover, k = 20), binomial, d, method = "GCV.Cp"))

# A monotone smooth by least squares: pcls with the slope held up on a fine grid.
d$wave <- d$leverage + 0.35 * sin(12 * d$leverage)
sm <- smoothCon(s(wave, bs = "cr", k = 8), d, scale.penalty = FALSE)[[1]]
grid <- seq(min(d$wave), max(d$wave), length.out = 3000)
rise <- diff(PredictMat(sm, data.frame(wave = grid)))
smoothing <- 0.01
held <- pcls(list(y = d$defaulted, w = rep(1, n), X = sm$X, C = matrix(0, 0, 0), S = sm$S, off = 0, p = sm$xp,
                  sp = smoothing * mean(d$defaulted) * (1 - mean(d$defaulted)), Ain = rise, bin = rep(0, nrow(rise))))
out$monotone <- list(pds = (sm$X %*% held)[probes], smoothing = smoothing)

numbers <- function(x) paste0("[", paste(sprintf("%.12g", as.numeric(x)), collapse = ", "), "]")
entry <- function(name) sprintf('    "%s": {\n%s\n    }', name,
  paste(sprintf('      "%s": %s', names(out[[name]]), sapply(out[[name]], numbers)), collapse = ",\n"))
versions <- paste(c("mgcv", "MASS", "sandwich"), sapply(c("mgcv", "MASS", "sandwich"), function(p) format(packageVersion(p))), collapse = ", ")
cat(sprintf('{\n  "made_with": "%s, %s",\n  "fits": {\n%s\n  }\n}\n', R.version.string, versions,
            paste(sapply(names(out), entry), collapse = ",\n")), file = "families.json")
