# ---- Logistic regression. The first level that occurs is the reference, and the last is the event. ----

# `rows` holds the outcome and then the terms. Rows must also be complete in `also`.
logistic_model <- function(rows, also = NULL, firth = FALSE) {
  rows <- rows[complete.cases(rows, also), , drop = FALSE]
  event <- as.numeric(droplevels(rows[[1]])) - 1
  columns <- list()
  for (term in names(rows)[-1]) {
    values <- rows[[term]]
    if (!is.factor(values)) columns[[term]] <- values
    for (level in levels(values[, drop = TRUE])[-1]) columns[[paste(term, level)]] <- as.numeric(values == level)
  }
  # Standardised, so that no unit of measurement makes the fit ill-conditioned; without collinear columns.
  predictors <- scale(do.call(cbind, Filter(function(values) sd(settle(values)) > 0, columns)))
  decomposition <- qr(cbind(1, predictors), tol = 1e-6)
  x <- cbind(1, predictors)[, decomposition$pivot[seq_len(decomposition$rank)], drop = FALSE]
  fit <- if (firth) {
    needs("brglm2")
    glm(event ~ 0 + x, binomial, method = brglm2::brglmFit, type = "AS_mean", epsilon = 1e-10, maxit = 2000,
        slowit = 0.5, start = numeric(ncol(x)))
  } else {
    # The second fit starts at the answer, so that the standard errors are taken there too.
    # Under separation, glm warns, and the coefficients that are finite still reach their limits.
    start <- coef(suppressWarnings(glm(event ~ 0 + x, binomial, epsilon = 1e-12, maxit = 200)))
    suppressWarnings(glm(event ~ 0 + x, binomial, start = start))
  }
  list(fit = fit, x = x, event = event, firth = firth, sd = attr(predictors, "scaled:scale"))
}

# Twice the fall in the (penalised) log likelihood when one coefficient is held at `value`.
profile_deviance <- function(model, at, value) {
  x <- model$x
  likelihood <- function(beta) {
    linear <- drop(x %*% beta)
    penalty <- if (model$firth) determinant(crossprod(x * sqrt(dlogis(linear))))$modulus[1] / 2 else 0
    sum(plogis((2 * model$event - 1) * linear, log.p = TRUE)) + penalty
  }
  best <- coef(model$fit)
  loss <- function(others) -likelihood(append(others, value, at - 1))
  # Firth's likelihood can have several peaks in a small sample, so the search starts from several places.
  set.seed(1)
  stretches <- if (model$firth && nrow(x) <= 200) seq(0.5, 6, length.out = 12)
  scattered <- lapply(stretches, function(by) by * (best[-at] + rnorm(ncol(x) - 1, sd = 0.5 + sqrt(mean(best^2)))))
  lowest <- function(start) suppressWarnings(nlminb(start, loss, control = list(rel.tol = 1e-14))$objective)
  max(0, 2 * (likelihood(best) + min(vapply(c(list(best[-at]), scattered), lowest, 0), na.rm = TRUE)))
}

# `per` is a number of units, or "sd".
odds_ratio <- function(model, term, level = NULL, per = 1, profile = FALSE) {
  name <- paste(c(term, level), collapse = " ")
  at <- match(name, colnames(model$x))
  row <- summary(model$fit)$coefficients[at, ]
  values <- list(statistic = row[3], p = row[4], n = nrow(model$x), details = list(events = sum(model$event)))
  limits <- row[1] + c(-1, 1) * critical_z() * row[2]
  if (profile) {
    excess <- function(value) sqrt(profile_deviance(model, at, value)) - critical_z()
    limits <- vapply(c(-1, 1), function(side) {
      row[1] + side * uniroot(function(x) excess(row[1] + side * x), c(0, row[2]), extendInt = "upX", tol = 1e-10)$root
    }, 0)
    deviance <- profile_deviance(model, at, 0)
    values <- modifyList(values, list(statistic = deviance, df = 1, p = pchisq(deviance, 1, lower.tail = FALSE)))
  }
  unit <- if (per == "sd") 1 else per / model$sd[[name]]
  c(values, list(estimate = exp(row[1] * unit), ci = exp(limits * unit)))
}

# Right-closed groups at the distinct deciles (type 7) of the fitted risk.
hosmer_lemeshow <- function(model) {
  risk <- settle(fitted(model$fit))
  # quantile() can miss a decile that falls exactly on a value, since 0.1 has no exact binary form.
  deciles <- approx(seq_along(risk), sort(risk), 1 + (length(risk) - 1) * (0:10) / 10)$y
  group <- droplevels(cut(risk, unique(deciles), include.lowest = TRUE, dig.lab = 17))
  observed <- rowsum(cbind(model$event, 1 - model$event), group)
  expected <- rowsum(cbind(risk, 1 - risk), group)
  statistic <- sum((observed - expected)^2 / expected)
  df <- nlevels(group) - 2
  list(statistic = statistic, df = df, p = pchisq(statistic, df, lower.tail = FALSE), n = length(risk))
}
