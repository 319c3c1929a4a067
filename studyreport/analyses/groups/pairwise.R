# ---- Every two of several groups. `pair` holds their levels, and a difference is the second minus the first. ----

# ptukey is good to about 1e-8, so a very small p value is not compared; qtukey stops at 1e-4, so it is not used.
by_studentised_range <- function(samples, pair, se, df) {
  if (df < 2) not_covered("ptukey needs 2 degrees of freedom")
  estimate <- mean(samples[[pair[2]]]) - mean(samples[[pair[1]]])
  excess <- function(q) ptukey(q, length(samples), df) - confidence
  reach <- uniroot(excess, c(0, 10), extendInt = "upX", tol = 1e-10)$root / sqrt(2) * se
  p <- ptukey(sqrt(2) * abs(estimate) / se, length(samples), df, lower.tail = FALSE)
  values <- list(estimate = estimate, ci = estimate + c(-reach, reach), statistic = estimate / se, df = df)
  c(values, list(n = sum(lengths(samples[pair])), p = if (p > 1e-3 && df <= 25000) p))
}

tukey_test <- function(samples, pair) {
  samples <- centred(samples)
  pair <- as.character(pair)
  fit <- lm(values ~ ind, stack(samples))
  by_studentised_range(samples, pair, sigma(fit) * sqrt(sum(1 / lengths(samples[pair]))), df.residual(fit))
}

games_howell_test <- function(samples, pair) {
  samples <- centred(samples[lengths(samples) > 1])
  pair <- as.character(pair)
  welch <- t.test(samples[[pair[2]]], samples[[pair[1]]])
  by_studentised_range(samples, pair, welch$stderr, welch$parameter)
}

dunn_test <- function(samples, pair) {
  rows <- stack(samples)
  total <- nrow(rows)
  ties <- rle(sort(rows$values))$lengths
  sizes <- lengths(samples[as.character(pair)])
  estimate <- diff(tapply(rank(rows$values), rows$ind, mean)[as.character(pair)])
  z <- estimate / sqrt((total * (total + 1) - sum(ties^3 - ties) / (total - 1)) / 12 * sum(1 / sizes))
  list(estimate = estimate, statistic = z, p = 2 * pnorm(-abs(z)), n = sum(sizes))
}
