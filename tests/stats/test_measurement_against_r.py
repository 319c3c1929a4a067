"""Agreement, reliability, partial correlations and post-hoc tests against psych, vcd, emmeans and rstatix."""

from itertools import product

import numpy as np
import pytest

from frozen_r import agree, matrix, vector
from studyreport.stats import agreement, correlation, pairwise
from studyreport.stats.reliability import cronbach_alpha
from studyreport.stats.unrounded import unrounded_pingouin

# Bland and Altman (1986): peak flow by the Wright meter and by the mini meter, first readings.
WRIGHT = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
MINI = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]


def ratings():
    random = np.random.default_rng(1)
    for n, k, spread in [(8, 2, 1), (30, 3, 0.5), (60, 5, 2)]:
        yield random.normal(0, spread, (n, 1)) + random.normal(0, 0.4, k) + random.normal(size=(n, k))


def test_limits_of_agreement_of_the_peak_flow_meters():
    found = agreement.bland_altman(MINI, WRIGHT)
    assert (found["bias"].estimate, found["bias"].details["sd"]) == pytest.approx((-2.1, 38.8), abs=0.05)
    assert found["bias"].ci == pytest.approx((-22.0, 17.8), abs=0.06)
    limits = """d <- %s; n <- length(d); z <- qnorm(.975); limit <- mean(d) + %d * z * sd(d)
        limit + c(0, -1, 1) * qt(.95, n - 1) * sd(d) * sqrt(1 / n + z^2 / (2 * (n - 1)))"""
    found = agreement.bland_altman(MINI, WRIGHT, 0.9)
    sides = {-1: found["lower_limit"], 1: found["upper_limit"]}
    agree([([one.estimate, *one.ci], limits % (vector(np.subtract(WRIGHT, MINI)), at)) for at, one in sides.items()])


def test_limits_from_several_pairs_of_each_subject_cover_the_truth():
    random, covered = np.random.default_rng(2), []
    subjects = np.repeat(np.arange(15), np.arange(15) % 5 + 1)
    truth = 1 + 1.959964 * np.hypot(2, 1.5) * np.array([0, -1, 1])
    for _ in range(600):
        change = 1 + random.normal(0, 2, 15)[subjects] + random.normal(0, 1.5, len(subjects))
        found = agreement.bland_altman(np.zeros(len(subjects)), change, subjects=subjects)
        covered.append([one.ci[0] < value < one.ci[1] for one, value in zip(found.values(), truth, strict=True)])
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.025)


def test_intraclass_correlations():
    cases = []
    for table, confidence in product(ratings(), (0.95, 0.8)):
        found = agreement.intraclass_correlations(table, confidence).values()
        ours = [value for one in found for value in (one.estimate, one.statistic, *one.df, one.p, *one.ci)]
        cases.append((ours, f"t(psych::ICC({matrix(table)}, alpha = {1 - confidence}, lmer = FALSE)$results[-1])"))
    agree(cases, rel=1e-6, absolute=1e-14)


def test_raters_a_constant_apart_are_consistent_but_do_not_agree():
    values = np.array([0.1, 0.4, 0.2, 0.9, 0.7])
    found = agreement.intraclass_correlations(np.column_stack([values, values + 0.3]))
    assert (found["icc3"].estimate, found["icc3"].p) == (pytest.approx(1), None)
    assert found["icc2"].estimate == pytest.approx(values.var(ddof=1) / (values.var(ddof=1) + 0.3**2 / 2))


def test_kappas():
    random, cases = np.random.default_rng(3), []
    for size, (power, weights) in product((2, 3, 5), enumerate(("none", "linear", "quadratic"))):
        table = random.poisson(3, (size, size)) + np.diag(random.poisson(9, size))
        found = agreement.kappa(table, 0.9, weights=weights)
        weighted = (
            f"w <- 1 - (abs(outer(1:{size}, 1:{size}, '-')) / {size - 1})^{power} + diag({size}) * {power == 0:d}"
        )
        by_vcd = f"k <- vcd::Kappa({matrix(table)}, w); c(k$Weighted[1], confint(k, level = 0.9)[2, ])"
        cases.append(([found.estimate, *found.ci], f"{weighted}; {by_vcd}"))
        # psych 2.2.9 has the variance of a weighted kappa wrong.
        if not power:
            by_psych = f"psych::cohen.kappa({matrix(table)}, alpha = 0.1)$confid[1, c(2, 1, 3)]"
            cases.append(([found.estimate, *found.ci], by_psych))
    # For two levels, the z of kappa is that of the chi-square test.
    cases.append(
        ([agreement.kappa([[20, 5], [10, 15]]).p], "chisq.test(rbind(c(20, 5), c(10, 15)), correct = F)$p.value")
    )
    agree(cases)


def test_alpha():
    cases = []
    for table in ratings():
        found = cronbach_alpha(table, 0.9)
        ours = [found.estimate, *(effect.estimate for effect in found.effects.values()), *found.ci]
        code = f"""x <- {matrix(table)}; capture.output(a <- psych::alpha(x)$total)
            feldt <- psych::alpha.ci(a$raw_alpha, nrow(x), ncol(x), p.val = 0.1, digits = 15)
            c(a$raw_alpha, a$std.alpha, a$average_r, feldt$lower.ci, feldt$upper.ci)"""
        cases.append((ours, code))
    agree(cases)


def test_partial_correlations():
    cases = []
    for table, ranked in product(list(ratings())[1:], (False, True)):
        table = table.round(1)
        found = correlation.partial(table[:, 0], table[:, 1], table[:, 2:], 0.9, ranked=ranked)
        n, k = len(table), table.shape[1]
        code = f"""r <- psych::partial.r(cor({matrix(table)}, method = "{found.test}"), 1:2, 3:{k})
            r <- matrix(r, 2, dimnames = list(1:2, 1:2))
            test <- psych::corr.p(r, n = {n - k + 2}, alpha = 0.1, adjust = "none")
            c(r[1, 2], test$p[1, 2]{"" if ranked else ", test$ci$lower[2], test$ci$upper[2]"})"""
        cases.append(([found.estimate, found.p, *([] if ranked else found.ci)], code))
    agree(cases, rel=1e-6)


def test_a_collinear_covariate_costs_no_degree_of_freedom():
    x, y, z = next(table for table in ratings() if table.shape[1] == 3).T
    once, twice = (correlation.partial(x, y, np.column_stack(columns)) for columns in ([z], [z, 2 * z + 1]))
    assert (twice.estimate, *twice.df) == pytest.approx((once.estimate, len(x) - 3))
    assert "collinear" in correlation.partial(x, y, x * 1e-9).reason


def test_post_hoc_tests():
    random, cases = np.random.default_rng(4), []
    for sizes in [(5, 9, 7), (12, 30, 8, 20)]:
        groups = [random.normal(at / 2, 1 + at / 3, size).round(1) for at, size in enumerate(sizes)]
        labels = np.repeat(range(len(sizes)), sizes)
        data = f"d <- data.frame(y = {vector(np.concatenate(groups))}, g = factor({vector(labels)})); "
        tukey, games = (test(groups, 0.9).values() for test in (pairwise.tukey, pairwise.games_howell))
        by_emmeans = """e <- summary(pairs(emmeans::emmeans(lm(y ~ g, d), "g")), infer = TRUE, level = 0.9)
            rbind(-e$estimate, -e$upper.CL, -e$lower.CL, e$p.value)"""
        by_rstatix = """e <- rstatix::games_howell_test(d, y ~ g, conf.level = 0.9, detailed = TRUE)
            unrounded <- ptukey(e$statistic * sqrt(2), nlevels(d$g), e$df, lower.tail = FALSE)
            rbind(e$estimate, e$conf.low, e$conf.high, e$df, unrounded)"""
        cases += [
            ([value for one in tukey for value in (one.estimate, *one.ci, one.p)], data + by_emmeans),
            ([value for one in games for value in (one.estimate, *one.ci, *one.df, one.p)], data + by_rstatix),
            (
                [value for one in pairwise.dunn(groups).values() for value in (one.estimate, one.statistic, one.p)],
                data + "with(rstatix::dunn_test(d, y ~ g, detailed = TRUE), rbind(estimate, statistic, p))",
            ),
        ]
    # R's qtukey stops at 1e-4.
    agree(cases, rel=1e-5, absolute=1e-6)


def test_pingouins_options_are_put_back():
    with unrounded_pingouin() as pingouin:
        assert pingouin.options == {"round": None}
    assert pingouin.options["round.column.CI95"] == 2
