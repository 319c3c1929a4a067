# ---- Held-out scores. Resampled intervals and tests are not recomputed. ----

auc_above_chance <- function(curves) list(estimate = mean_over(curves, pROC::auc) - 0.5, n = cases_in(curves))

held_out_accuracy <- function(curves, cutoff) {
  right <- list(sensitivity = curves[[1]]$cases > cutoff, specificity = curves[[1]]$controls <= cutoff)
  shares <- c(lapply(right, mean), accuracy = mean(unlist(right)), guessing = max(lengths(right)) / cases_in(curves))
  shares$balanced_accuracy <- (shares$sensitivity + shares$specificity) / 2
  effects <- lapply(shares, function(share) list(estimate = share))
  list(estimate = shares$balanced_accuracy, effects = effects, n = cases_in(curves))
}
