# ---- ROC curves and classifiers. A higher score means the event, which is the last level. ----

# A pROC curve for each repetition, on the rows that are complete in all of `rows` and are in `subset`.
roc_curves <- function(rows, outcome, score, repetition = 1, subset = TRUE) {
  needs("pROC")
  cases <- data.frame(outcome, score = as.numeric(score), repetition, subset)[complete.cases(rows), ]
  cases$event <- as.numeric(droplevels(cases$outcome)) - 1
  cases <- cases[cases$subset, ]
  lapply(split(cases, cases$repetition, drop = TRUE), function(own) {
    pROC::roc(own$event, own$score, levels = 0:1, direction = "<")
  })
}

mean_over <- function(curves, measure, ...) mean(vapply(curves, function(curve) as.numeric(measure(curve, ...)), 0))

cases_in <- function(curves) round(mean_over(curves, function(curve) length(curve$response)))

auc_variance <- function(curve, method) {
  if (method == "delong") return(pROC::var(curve, method = "delong"))
  area <- as.numeric(curve$auc)
  sizes <- c(length(curve$cases), length(curve$controls))
  (area * (1 - area) + sum((sizes - 1) * (c(area / (2 - area), 2 * area^2 / (1 + area)) - area^2))) / prod(sizes)
}

# For Hanley and McNeil, the closed form of their 1983 table.
auc_covariance <- function(first, second, method) {
  if (method == "delong") return(pROC::cov(first, second, method = "delong"))
  variances <- auc_variance(first, method) * auc_variance(second, method)
  if (variances == 0) return(0)
  scores <- sum(cor(first$cases, second$cases), cor(first$controls, second$controls), na.rm = TRUE) / 2
  a <- qnorm((first$auc + second$auc) / 2)
  excess <- function(rho) integrate(function(r) exp(-a^2 / (1 + r)) / sqrt(1 - r^2), 0, rho, rel.tol = 1e-10)$value
  excess(scores / 2) / excess(0.5) * sqrt(variances)
}

# Over repetitions, areas and variances are averaged. Resampled intervals are not recomputed.
auc_estimate <- function(curves, method) {
  values <- list(estimate = mean_over(curves, pROC::auc), n = cases_in(curves))
  if (method == "bootstrap") return(values)
  limits <- values$estimate + c(-1, 1) * critical_z() * sqrt(mean_over(curves, auc_variance, method))
  c(values, list(ci = pmin(pmax(limits, 0), 1)))
}

auc_difference <- function(first, second, method, paired) {
  sizes <- c(cases_in(first), cases_in(second))
  estimate <- mean_over(second, pROC::auc) - mean_over(first, pROC::auc)
  values <- list(estimate = estimate, n = if (paired) sizes[1] else sum(sizes))
  if (method == "bootstrap") return(values)
  variances <- c(mean_over(first, auc_variance, method), mean_over(second, auc_variance, method))
  covariance <- if (paired) mean(mapply(auc_covariance, first, second, method)) else 0
  se <- sqrt(max(0, sum(variances) - 2 * covariance))
  if (se < 1e-8) return(values)
  df <- if (method == "delong" && !paired) sum(variances)^2 / sum(variances^2 / (sizes - 1)) else Inf
  test <- list(statistic = estimate / se, p.value = 2 * pt(-abs(estimate / se), df))
  if (method == "delong" && length(first) == 1) {
    test <- pROC::roc.test(second[[1]], first[[1]], method = "delong", paired = paired)
  }
  limits <- estimate + c(-1, 1) * qt((1 + confidence) / 2, df) * se
  c(values, list(statistic = test$statistic, p = test$p.value, df = df[df < Inf], ci = pmin(pmax(limits, -1), 1)))
}

# A score at or above the cut-off is a positive. Counts are averaged over repetitions.
operating_point <- function(curves, rule, target, intervals) {
  cases <- unlist(lapply(curves, `[[`, "cases"))
  controls <- unlist(lapply(curves, `[[`, "controls"))
  cuts <- if (rule == "cutoff") target else c(Inf, sort(unique(c(cases, controls)), decreasing = TRUE))
  tp <- length(cases) - findInterval(cuts, sort(cases), left.open = TRUE) + 0
  fp <- length(controls) - findInterval(cuts, sort(controls), left.open = TRUE) + 0
  best <- switch(rule,
    cutoff = 1,
    youden = which.max(tp * length(controls) - fp * length(cases)),
    tpr = order(tp / length(cases) < target, fp, -tp)[1],
    fpr = order(fp / length(controls) > target, -tp, fp)[1]
  )
  cells <- c(tp = tp[best], fn = length(cases) - tp[best], fp = fp[best], tn = length(controls) - fp[best])
  cells <- cells / length(curves)
  share <- function(counted, others) {
    total <- sum(cells[c(counted, others)])
    list(estimate = sum(cells[counted]) / total, ci = if (intervals && total) wilson(sum(cells[counted]), total))
  }
  effects <- list(
    sensitivity = share("tp", "fn"), specificity = share("tn", "fp"), ppv = share("tp", "fp"), npv = share("tn", "fn"),
    accuracy = share(c("tp", "tn"), c("fp", "fn"))
  )
  free <- effects[[if (rule == "tpr") "specificity" else "sensitivity"]]
  c(free, list(n = cases_in(curves), effects = effects, details = c(as.list(cells), cutoff = cuts[best])))
}

# Dietterich's t, whose numerator is the first fold of the first repetition, or Alpaydin's combined F.
five_by_two <- function(score, model, repetition, fold, first, second, combined = FALSE) {
  rows <- droplevels(na.omit(data.frame(score, model, repetition, fold)))
  scores <- tapply(rows$score, rows[c("repetition", "fold", "model")], identity)
  differences <- scores[, , as.character(second)] - scores[, , as.character(first)]
  se <- sqrt(mean(apply(differences, 1, var)))
  if (combined) {
    f <- mean(differences^2) / se^2
    return(list(statistic = f, df = c(10, 5), p = pf(f, 10, 5, lower.tail = FALSE), n = length(differences)))
  }
  margins <- c(-1, 1) * qt((1 + confidence) / 2, 5) * se
  with_interval <- function(estimate) list(estimate = estimate, ci = estimate + margins)
  t <- differences[1, 1] / se
  values <- list(statistic = t, df = 5, p = 2 * pt(-abs(t), 5), n = length(differences))
  c(values, with_interval(differences[1, 1]), list(effects = list(mean_difference = with_interval(mean(differences)))))
}
