# ---- Forecasts. `scores` has a column for the baseline and one for the model. ----

at_horizon <- function(scores, horizon, seconds) {
  scores[which(abs(horizon - seconds) < 1e-6 & complete.cases(scores)), , drop = FALSE]
}
