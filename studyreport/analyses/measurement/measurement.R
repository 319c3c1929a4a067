# ---- Agreement and reliability. `rows` has a column for each rater or item. ----

# `sign` is 0 for the bias, and -1 or 1 for a limit. With `subject`, the limits' intervals are Zou's.
bland_altman <- function(rows, sign, coverage, subject = NULL) {
  pairs <- na.omit(data.frame(change = rows[[2]] - rows[[1]], who = if (is.null(subject)) seq_len(nrow(rows)) else subject))
  means <- tapply(pairs$change, pairs$who, mean)
  n <- length(means)
  z <- qnorm((1 + coverage) / 2)
  df <- c(n - 1, nrow(pairs) - n)
  within <- sum((pairs$change - ave(pairs$change, pairs$who))^2) / df[2] * (1 - mean(1 / table(pairs$who)))
  variances <- c(var(means), within)[df > 0]
  df <- df[df > 0]
  sd <- sqrt(sum(variances))
  estimate <- mean(means) + sign * z * sd
  reach <- qt((1 + confidence) / 2, n - 1) * sqrt(variances[1] / n + sign^2 * z^2 * sd^2 / (2 * (n - 1))) * c(1, 1)
  if (sign != 0 && !is.null(subject)) {
    moved <- function(side) sqrt(sd^2 + side * sqrt(sum((variances * (df / qchisq((1 - side * confidence) / 2, df) - 1))^2)))
    reach <- sqrt(critical_z()^2 * variances[1] / n + z^2 * (c(moved(-sign), moved(sign)) - sd)^2)
  }
  list(estimate = estimate, ci = estimate + c(-1, 1) * reach, n = nrow(pairs), details = list(sd = sd, subjects = n))
}

only_estimate <- function(values) values[c("estimate", "n")]

# psych fits a coefficient for each subject, so many subjects take too long.
intraclass <- function(rows) {
  needs("psych")
  rows <- as.matrix(na.omit(rows))
  if (nrow(rows) > 3000) not_covered("psych's ICC takes too long on over 3,000 rows")
  c(psych::ICC((rows - mean(rows)) / sd(rows), alpha = 1 - confidence, lmer = FALSE)$results, list(n = nrow(rows)))
}

icc_form <- function(found, at) {
  limits <- c(found$`lower bound`[at], found$`upper bound`[at])
  df <- c(found$df1[at], found$df2[at])
  list(estimate = found$ICC[at], ci = limits, statistic = found$F[at], df = df, p = found$p[at], n = found$n)
}

# `order` gives the second rater's levels in the order of the first's.
rating_counts <- function(first, second, order) unclass(table(first, factor(second, order))) + 0

observed_agreement <- function(counts) {
  list(estimate = sum(diag(counts)) / sum(counts), ci = wilson(sum(diag(counts)), sum(counts)), n = sum(counts))
}

# A disagreement weighs its distance to the `power`. The variances are Fleiss, Cohen and Everitt's, written out because
# psych 2.2.9 has that of the weighted kappa wrong. The test has the one under chance agreement.
kappa_test <- function(counts, power) {
  distance <- abs(row(counts) - col(counts)) / (nrow(counts) - 1)
  weights <- if (power == 0) diag(nrow(counts)) else 1 - distance^power
  shares <- prop.table(counts)
  chance <- outer(rowSums(shares), colSums(shares))
  margins <- outer(drop(weights %*% colSums(shares)), drop(rowSums(shares) %*% weights), "+")
  expected <- sum(weights * chance)
  kappa <- (sum(weights * shares) - expected) / (1 - expected)
  se <- function(cells, kappa) {
    spread <- sum(cells * (weights - margins * (1 - kappa))^2) - (kappa - expected * (1 - kappa))^2
    sqrt(spread / sum(counts)) / (1 - expected)
  }
  limits <- pmin(pmax(kappa + c(-1, 1) * critical_z() * se(shares, kappa), -1), 1)
  z <- kappa / se(chance, 0)
  list(estimate = kappa, ci = limits, statistic = z, p = 2 * pnorm(-abs(z)), n = sum(counts))
}

# An item's score is `from` + `by` times its value, or the entry of `scores` for its level.
item_scores <- function(item, scores = NULL, from = 0, by = 1) from + by * (if (is.factor(item)) scores[item] else item)

alpha_of <- function(scores) ncol(scores) / (ncol(scores) - 1) * (1 - sum(apply(scores, 2, var)) / var(rowSums(scores)))

cronbach_alpha <- function(scores) {
  df <- (nrow(scores) - 1) * c(1, ncol(scores) - 1)
  limits <- 1 - (1 - alpha_of(scores)) * qf(c(1 + confidence, 1 - confidence) / 2, df[1], df[2])
  r <- mean(cor(scores)[lower.tri(diag(ncol(scores)))])
  effects <- list(standardised_alpha = list(estimate = if (!is.na(r)) alpha_of(scale(scores))), mean_correlation = list(estimate = r))
  list(estimate = alpha_of(scores), ci = limits, n = nrow(scores), effects = effects)
}

item_statistics <- function(scores, at) {
  rest <- scores[, -at, drop = FALSE]
  test <- cor.test(scores[, at], rowSums(rest), conf.level = confidence)
  effects <- list(alpha_if_dropped = list(estimate = alpha_of(rest)))
  list(estimate = test$estimate, ci = test$conf.int, n = nrow(scores), effects = effects, groups = list(describe(scores[, at])))
}
