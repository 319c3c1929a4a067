# ---- Independent groups. A difference is the second group minus the first. ----

# The complete cases, as a list of the groups that have any. An ordinal level counts as its position.
samples_of <- function(outcome, by) {
  complete <- complete.cases(outcome, by)
  split(settle(as.numeric(outcome[complete])), droplevels(by[complete]))
}

# Moving the origin changes no test of differences, and keeps the digits of values such as 1e9 + 0.01.
centred <- function(samples) lapply(samples, function(x) x - min(unlist(samples, use.names = FALSE)))

t_test <- function(outcome, by, equal_variances) {
  samples <- centred(samples_of(outcome, by))
  test <- t.test(samples[[2]], samples[[1]], var.equal = equal_variances, conf.level = confidence)
  df <- sum(lengths(samples)) - 2
  to_g <- sqrt(sum(1 / lengths(samples))) * exp(lgamma(df / 2) - lgamma((df - 1) / 2)) / sqrt(df / 2)
  pooled_t <- t.test(samples[[2]], samples[[1]], var.equal = TRUE)$statistic
  g <- list(estimate = pooled_t * to_g, ci = noncentral_limits(pooled_t, df) * to_g)
  c(from_htest(test), list(estimate = -diff(test$estimate), n = df + 2, effects = list(hedges_g = g)))
}

# With DeLong's variance on Fisher's z scale, from each value's share of the other group that lies below it.
rank_biserial <- function(first, second) {
  ranks <- rank(c(first, second))
  own <- seq_along(first)
  below <- list((ranks[own] - rank(first)) / length(second), (ranks[-own] - rank(second)) / length(first))
  r <- 2 * mean(below[[2]]) - 1
  if (abs(r) == 1 || min(lengths(below)) == 1) {
    return(list(estimate = r, ci = score_interval(r, 4 * var(ranks) / prod(length(ranks), lengths(below)))))
  }
  se <- 2 * sqrt(sum(vapply(below, var, 0) / lengths(below))) / (1 - r^2)
  list(estimate = r, ci = tanh(atanh(r) + c(-1, 1) * critical_z() * se))
}

rank_sum_test <- function(outcome, by, exact = NULL, continuity = TRUE) {
  samples <- samples_of(outcome, by)
  first <- samples[[1]]
  second <- samples[[2]]
  tied <- anyDuplicated(c(first, second)) > 0
  test <- wilcox.test(second, first, exact = exact, correct = continuity)
  if (isTRUE(exact) && tied) {
    needs("exactRankTests")
    test <- exactRankTests::wilcox.exact(second, first, exact = TRUE)
  }
  pairs <- prod(lengths(samples))
  values <- list(statistic = test$statistic, p = test$p.value, n = sum(lengths(samples)))
  values$effects <- list(rank_biserial = rank_biserial(first, second))
  if (pairs > 1e7) return(values)
  c(values, hodges_lehmann(outer(second, first, "-"), second, first, exact = exact, correct = continuity))
}

anova_test <- function(outcome, by, equal_variances) {
  rows <- stack(centred(samples_of(outcome, by)))
  fit <- anova(lm(values ~ ind, rows))
  pooled <- list(statistic = fit[1, "F value"], df = fit$Df, p = fit[1, "Pr(>F)"])
  values <- if (equal_variances) pooled else from_htest(oneway.test(values ~ ind, rows))
  eta_squared <- list(estimate = prop.table(fit[["Sum Sq"]])[1], ci = eta_squared_limits(pooled$statistic, pooled$df))
  c(values, list(n = nrow(rows), effects = list(eta_squared = eta_squared)))
}

kruskal_test <- function(outcome, by) {
  rows <- stack(samples_of(outcome, by))
  test <- kruskal.test(rank(rows$values), rows$ind)
  effects <- list(epsilon_squared = chi_square_share(test$statistic, test$parameter, nrow(rows) - 1))
  c(from_htest(test), list(n = nrow(rows), effects = effects))
}

# A row for each group and a column for each level, without empty ones. The last column is the event.
counts_of <- function(outcome, by) {
  counts <- unclass(table(by, outcome)) + 0
  counts[rowSums(counts) > 0, colSums(counts) > 0, drop = FALSE]
}

chi_square_test <- function(outcome, by, continuity = FALSE) {
  counts <- counts_of(outcome, by)
  c(from_htest(chisq.test(counts, correct = continuity)), association(counts))
}

# `simulations` counts the tables behind the stored p value, if that is simulated.
fisher_test <- function(outcome, by, simulations = NULL) {
  counts <- counts_of(outcome, by)
  exact <- if (is.null(simulations)) try(fisher.test(counts, workspace = 2e7, conf.int = FALSE), silent = TRUE)
  if (inherits(exact, "htest")) return(c(list(p = exact$p.value), association(counts)))
  set.seed(1)
  p <- fisher.test(counts, simulate.p.value = TRUE, B = 1e5)$p.value
  c(list(p = p, simulations = c(1e5, simulations)), association(counts))
}

# Katz's interval for the relative risk, and Woolf's for the odds ratio.
association <- function(counts) {
  if (any(dim(counts) > 2)) {
    test <- chisq.test(counts)
    squared <- chi_square_share(test$statistic, test$parameter, sum(counts) * (min(dim(counts)) - 1))
    return(list(n = sum(counts), effects = list(cramers_v = lapply(Filter(length, squared), sqrt))))
  }
  n <- rowSums(counts)
  risk <- counts[, 2] / n
  difference <- risk_difference(counts[, 2], n)
  ratio <- function(x, variance) {
    list(estimate = x[2] / x[1], ci = x[2] / x[1] * exp(c(-1, 1) * critical_z() * sqrt(variance)))
  }
  c(difference, list(n = sum(counts), effects = list(
    risk_difference = difference,
    relative_risk = ratio(risk, sum(1 / counts[, 2] - 1 / n)),
    odds_ratio = ratio(risk / (1 - risk), sum(1 / counts))
  )))
}

# Signed for two groups, except with three or more levels; for more groups, the mean absolute value over pairs.
standardised_difference <- function(outcome, by) {
  between <- function(first, second) {
    if (!is.factor(outcome)) return((mean(second) - mean(first)) / sqrt((var(first) + var(second)) / 2))
    shares <- prop.table(rbind(table(first), table(second)), 1)
    shares <- shares[, colSums(shares) > 0, drop = FALSE][, -1, drop = FALSE]
    covariance <- (diag(colSums(shares), ncol(shares)) - crossprod(shares)) / 2
    sign <- if (nlevels(droplevels(unlist(groups))) == 2) sign(diff(shares[, 1])) else 1
    sign * sqrt(mahalanobis(shares[2, ], shares[1, ], covariance))
  }
  complete <- complete.cases(outcome, by)
  groups <- split(outcome[complete], droplevels(by[complete]))
  pairs <- combn(length(groups), 2, function(pair) between(groups[[pair[1]]], groups[[pair[2]]]))
  list(effects = list(smd = list(estimate = if (length(pairs) == 1) pairs[1] else mean(abs(pairs)))))
}
