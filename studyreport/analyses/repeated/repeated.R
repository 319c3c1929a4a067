# ---- Repeated-measures ANOVA, with Type III sums of squares ----

# The rows of the subjects who have every cell. The factors are named w1, w2 (within) and b1, b2 (between).
complete_design <- function(outcome, subject, ...) {
  rows <- droplevels(na.omit(data.frame(value = outcome, subject = factor(subject), lapply(list(...), as_levels))))
  cells <- prod(vapply(rows[startsWith(names(rows), "w")], nlevels, 0))
  droplevels(rows[ave(rows$value, rows$subject, FUN = length) == cells, ])
}

repeated_anova <- function(design) {
  needs("afex")
  design$value <- design$value - min(design$value)
  design$value <- design$value / max(design$value)
  between <- grep("^b", names(design), value = TRUE)
  within <- grep("^w", names(design), value = TRUE)
  fit <- afex::aov_ez("subject", "value", design, between = if (length(between)) between, within = within, type = 3)
  c(summary(fit$Anova, multivariate = FALSE), list(fit = fit$Anova, n = nlevels(design$subject)))
}

anova_effect <- function(model, factors, corrected) {
  term <- paste(factors, collapse = ":")
  row <- model$univariate.tests[term, ]
  details <- list()
  if (term %in% rownames(model$sphericity.tests) && ncol(model$fit$P[[term]]) > 1 && !model$fit$singular[[term]]) {
    mauchly <- model$sphericity.tests[term, ]
    details <- list(mauchly_w = mauchly[1], mauchly_p = min(1, mauchly[2]))
    details$epsilon <- model$pval.adjustments[term, "GG eps"]
  } else {
    # afex gives no correction for one contrast or a singular covariance matrix, so this is the definition.
    spread <- solve(crossprod(model$fit$P[[term]]), model$fit$SSPE[[term]])
    details$epsilon <- sum(diag(spread))^2 / (nrow(spread) * sum(diag(spread %*% spread)))
  }
  df <- unname(row[c("num Df", "den Df")]) * if (corrected) details$epsilon else 1
  list(
    estimate = row["Sum Sq"] / (row["Sum Sq"] + row["Error SS"]), statistic = row["F value"], df = df,
    p = pf(row["F value"], df[1], df[2], lower.tail = FALSE), n = model$n, details = details,
    ci = eta_squared_limits(row["F value"], df)
  )
}

# The cells of an effect, by each subject's mean over the other factors.
describe_cells <- function(design, factors) {
  means <- aggregate(design["value"], design[c("subject", factors)], mean)
  describe_groups(means$value, interaction(means[factors], lex.order = TRUE))
}

# Two levels of `factor`, at one `level` of the factor `at`, and averaged over any other.
posthoc_pairs <- function(design, factor, levels, at = NULL, level = NULL) {
  if (!is.null(at)) design <- droplevels(design[design[[at]] == level, ])
  tapply(design$value, design[c("subject", factor)], mean)[, as.character(levels), drop = FALSE]
}
