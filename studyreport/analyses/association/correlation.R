# ---- Correlations ----

fisher_interval <- function(r, variance) tanh(atanh(r) + c(-1, 1) * critical_z() * sqrt(variance))

# A perfect correlation has no finite t, and what R prints for it is rounding noise.
unless_perfect <- function(values) if (abs(values$estimate) > 1 - 1e-12) values[c("estimate", "df", "n")] else values

pearson_test <- function(x, y) {
  test <- cor.test(as.numeric(x), as.numeric(y), conf.level = confidence)
  unless_perfect(c(from_htest(test), list(estimate = test$estimate, n = sum(complete.cases(x, y)))))
}

# The p value is from the t approximation, and the interval has Bonett and Wright's variance.
spearman_test <- function(x, y) {
  rows <- na.omit(data.frame(x = as.numeric(x), y = as.numeric(y)))
  test <- cor.test(settle(rows$x), settle(rows$y), method = "spearman", exact = FALSE)
  rho <- test$estimate
  n <- nrow(rows)
  unless_perfect(list(
    estimate = rho, ci = fisher_interval(rho, (1 + rho^2 / 2) / (n - 3)),
    statistic = rho * sqrt((n - 2) / (1 - rho^2)), df = n - 2, p = test$p.value, n = n
  ))
}

# Bland and Altman's analysis of covariance, with an intercept for each subject.
repeated_measures_test <- function(x, y, subject) {
  rows <- na.omit(data.frame(x = as.numeric(x), y = as.numeric(y), subject = factor(subject)))
  # Taking out the subjects' means gives the same slope as lm(y ~ subject + x), without a column for each subject.
  fit <- lm(I(y - ave(y, subject)) ~ 0 + I(x - ave(x, subject)), rows)
  df <- nrow(rows) - nlevels(droplevels(rows$subject)) - 1
  r <- sign(coef(fit)) * sqrt(summary(fit)$r.squared)
  t <- r * sqrt(df / (1 - r^2))
  unless_perfect(list(
    estimate = r, ci = fisher_interval(r, 1 / (df - 1)), statistic = t, df = df, p = 2 * pt(-abs(t), df),
    n = nrow(rows), details = list(slope = coef(fit))
  ))
}

# From the t of x in the regression of y on x and the covariates, of which a factor has a term for each level.
partial_test <- function(x, y, covariates, ranked) {
  rows <- droplevels(na.omit(data.frame(covariates, .x = as.numeric(x), .y = as.numeric(y))))
  rows <- Filter(function(values) length(unique(values)) > 1, rows)
  rows[] <- lapply(rows, function(values) {
    if (is.factor(values)) values else drop(scale(if (ranked) rank(settle(values)) else values))
  })
  fit <- lm(.y ~ ., rows)
  term <- coef(summary(fit))[".x", ]
  df <- df.residual(fit)
  r <- term[3] / sqrt(term[3]^2 + df)
  limits <- fisher_interval(r, (1 + ranked * r^2 / 2) / (df - 1))
  unless_perfect(list(estimate = r, ci = limits, statistic = term[3], df = df, p = term[4], n = nrow(rows)))
}
