# ---- Stratified counts, and people with events ----

# The rows that have a group and a stratum.
stratified <- function(outcome, by, strata) data.frame(outcome, by, strata)[!is.na(by) & !is.na(strata), ]

# From the rows themselves: the sum of products of each stratum's centred columns, and its permutation variance.
cmh_test <- function(rows, level_scores = NULL, group_scores = NULL, continuity = FALSE) {
  rows <- rows[!is.na(rows$outcome), ]
  columns <- function(x, scores) if (is.null(scores)) model.matrix(~ droplevels(x))[, -1, drop = FALSE] else cbind(scores[x])
  x <- columns(rows$by, group_scores)
  y <- columns(rows$outcome, level_scores)
  strata <- Filter(function(at) length(at) > 1, split(seq_len(nrow(rows)), rows$strata))
  total <- function(each) Reduce(`+`, lapply(strata, function(at) each(x[at, , drop = FALSE], y[at, , drop = FALSE])))
  excess <- c(total(function(x, y) cov(x, y) * (nrow(x) - 1)))
  parts <- eigen(total(function(x, y) kronecker(cov(y), cov(x)) * (nrow(x) - 1)), symmetric = TRUE)
  kept <- parts$values > 1e-10 * parts$values[1]
  statistic <- sum(crossprod(parts$vectors[, kept, drop = FALSE], excess)^2 / parts$values[kept])
  values <- list(statistic = statistic, df = sum(kept), p = pchisq(statistic, sum(kept), lower.tail = FALSE), n = nrow(rows))
  counts <- two_by_two(rows)
  if (is.null(counts)) return(values)
  # mantelhaen.test wants two strata; one of two people from a single group adds nothing.
  test <- mantelhaen.test(array(c(counts, 1, 0, 1, 0), dim(counts) + c(0, 0, 1)), correct = continuity, conf.level = confidence)
  odds <- list(estimate = test$estimate, ci = test$conf.int)
  effects <- c(list(odds_ratio = odds), common_risks(counts))
  c(modifyList(values, from_htest(test)), odds["estimate"], list(effects = effects))
}

# By group, level and stratum, without the strata that have one group. NULL unless there are two groups and two levels.
two_by_two <- function(rows) {
  rows <- droplevels(rows[!is.na(rows$outcome), ])
  counts <- unclass(table(rows$by, rows$outcome, rows$strata)) + 0
  if (all(dim(counts)[1:2] == 2)) counts[, , apply(apply(counts, c(1, 3), sum) > 0, 2, all), drop = FALSE]
}

# Weighted means of the strata's risks, with the variances of Greenland and Robins and of Sato.
common_risks <- function(counts) {
  sizes <- apply(counts, c(1, 3), sum)
  n <- colSums(sizes)
  first <- counts[1, 2, ] / sizes[1, ]
  second <- counts[2, 2, ] / sizes[2, ]
  weight <- sizes[1, ] * sizes[2, ] / n
  means <- c(sum(weight * first), sum(weight * second))
  reach <- critical_z() * c(-1, 1)
  of_ratio <- sum(weight * (colSums(counts[, 2, , drop = FALSE])[1, ] / n - first * second)) / prod(means)
  gap <- diff(means) / sum(weight)
  slope <- sum(weight * (sizes[2, ] * (first - 0.5) - sizes[1, ] * (second - 0.5)) / n)
  of_gap <- (gap * slope + sum(weight * (second * (1 - first) + first * (1 - second))) / 2) / sum(weight)^2
  list(
    relative_risk = list(estimate = means[2] / means[1], ci = means[2] / means[1] * exp(reach * sqrt(of_ratio))),
    risk_difference = list(estimate = gap, ci = pmin(1, pmax(-1, gap + reach * sqrt(of_gap))))
  )
}

# With Tarone's adjustment. Each stratum's expected count is found by search.
breslow_day_test <- function(rows) {
  counts <- two_by_two(rows)
  counts <- counts[, , apply(apply(counts, c(2, 3), sum) > 0, 2, all), drop = FALSE]
  odds <- mantelhaen.test(counts)$estimate
  each <- apply(counts, 3, function(table) {
    cells <- function(shift) c(table) + shift * c(1, -1, -1, 1)
    balance <- function(shift) prod(cells(shift)[c(1, 4)]) - odds * prod(cells(shift)[2:3])
    shift <- uniroot(balance, c(-min(diag(table)), min(table[2:3])), tol = 1e-13)$root
    c(shift, 1 / sum(1 / cells(shift)))
  })
  statistic <- sum(each[1, ]^2 / each[2, ]) - sum(each[1, ])^2 / sum(each[2, ])
  list(statistic = statistic, df = ncol(each) - 1, p = pchisq(statistic, ncol(each) - 1, lower.tail = FALSE))
}

describe_shifts <- function(outcome, by, baseline) {
  known <- complete.cases(outcome, by, baseline)
  cells <- interaction(by, baseline, lex.order = TRUE)
  c(list(n = sum(known)), describe_groups(outcome[known], cells[known]))
}

# There is a row for each participant and one for each event. `picked` marks the events to count; grade 0 is unknown.
incidence <- function(person, arm, picked, arms, grade = NULL, grades = 0) {
  counted <- function(among) {
    events <- picked & among
    people <- length(unique(person[events]))
    n <- length(unique(person[among]))
    found <- list(n = n, people = people, risk = people / n, events = sum(events))
    if (!grades) return(found)
    worst <- vapply(split(grade[events], person[events]), max, 0)
    c(found, list(counts = as.list(tabulate(worst, grades)), ungraded = sum(worst == 0)))
  }
  groups <- lapply(seq_len(arms), function(own) counted(arm == own))
  list(n = length(unique(person)), groups = groups, details = list(overall = counted(TRUE)))
}

compare_incidence <- function(person, arm, picked, compared, test = "", effect = NULL, simulations = NULL) {
  first <- !duplicated(person) & arm %in% compared
  had <- factor(person[first] %in% person[picked], c(FALSE, TRUE))
  by <- factor(arm[first], compared)
  values <- switch(test, fisher = fisher_test(had, by, simulations), chi_square = chi_square_test(had, by), list())
  values <- values[intersect(names(values), c("statistic", "df", "p", "simulations"))]
  effects <- if (!is.null(effect)) association(unclass(table(by, had)) + 0)$effects
  c(values, if (!is.null(effect)) effects[[effect]], list(n = sum(first), effects = effects))
}
