"""Each test on seeded samples of several sizes, with and without ties, against frozen values of R's own functions."""

from itertools import product

import numpy as np

from frozen_r import agree, matrix, vector
from studyreport.stats import (
    assumptions,
    binomial,
    contingency,
    correlation,
    matched,
    means,
    paired,
    ranks,
    rm_anova,
    roc_bootstrap,
)
from studyreport.stats.multiplicity import adjust
from studyreport.stats.robust import robust_d
from studyreport.stats.signed_rank import one_sample_signed_rank, signed_rank


def samples(sizes=((7, 9), (20, 20), (49, 30), (50, 12), (130, 90)), ties=(False, True)):
    random = np.random.default_rng(3)
    for (m, n), tied in product(sizes, ties):
        a, b = random.normal(0, 3, m), random.normal(1, 4, n)
        yield (a.round(), b.round()) if tied else (a, b)


def pairs(**options):
    return samples([(n, n) for n in (8, 20, 49, 50, 130)], **options)


def full(result):
    return [result.statistic, *result.df, result.p, *result.ci]


FULL = "with({}, c(statistic, parameter, p.value, conf.int))"
TEST = "with({}, c(statistic, parameter, p.value))"


def test_t_tests():
    cases = []
    for a, b in samples():
        call = f"t.test({vector(b)}, {vector(a)}, conf.level = 0.9, var.equal = "
        cases += [(full(means.student(a, b, 0.9)), FULL.format(call + "TRUE)"))]
        cases += [(full(means.welch(a, b, 0.9)), FULL.format(call + "FALSE)"))]
    for a, b in pairs():
        cases += [(full(paired.paired_t(a, b)), FULL.format(f"t.test({vector(b)}, {vector(a)}, paired = TRUE)"))]
        cases += [(full(paired.one_sample_t(b, 0.5)), FULL.format(f"t.test({vector(b)} - 0.5)"))]
    agree(cases)


def test_standardised_effects_invert_the_noncentral_t():
    setup = """limits <- function(t, df) sapply(c(.975, .025), function(p)
        uniroot(function(s) pt(t, df, s) - p, t + c(-4, 4), tol = 1e-11)$root)"""
    cases = []
    for a, b in pairs(ties=[False]):
        n, g, d = len(a), means.student(a, b).effects["hedges_g"], paired.paired_t(a, b).effects["d_z"]
        t = f"t <- t.test({vector(b)}, {vector(a)}, "
        bias = f"exp(lgamma({n - 1}) - lgamma({n - 1.5})) / sqrt({n - 1})"
        cases += [
            (
                [g.estimate, *g.ci],
                f"{t}var.equal = TRUE)$statistic; c(t, limits(t, {2 * n - 2})) * sqrt(2 / {n}) * {bias}",
            ),
            ([d.estimate, *d.ci], f"{t}paired = TRUE)$statistic; c(t, limits(t, {n - 1})) / sqrt({n})"),
        ]
    agree(cases, setup, rel=1e-6)


def test_wilcoxon_statistics_and_p_values():
    cases, code = [], "with(wilcox.test({}, correct = {}), c(statistic, p.value))"
    for continuity in (True, False):
        flag = str(continuity).upper()
        for a, b in samples():
            result = ranks.rank_sum(a, b, continuity=continuity)
            cases += [([result.statistic, result.p], code.format(f"{vector(b)}, {vector(a)}", flag))]
        for a, b in pairs():
            result, single = (
                signed_rank(a, b, continuity=continuity),
                one_sample_signed_rank(b, 2, continuity=continuity),
            )
            cases += [([result.statistic, result.p], code.format(vector(b - a), flag))]
            cases += [([single.statistic, single.p], code.format(f"{vector(b)}, mu = 2", flag))]
    agree(cases)


def test_hodges_lehmann_intervals():
    """R finds approximate limits by a root search, to 1e-4, and lowers the confidence for six differences or fewer."""
    code = "wilcox.test({}, conf.int = TRUE)$conf.int"
    cases = [(ranks.rank_sum(a, b).ci, code.format(f"{vector(b)}, {vector(a)}")) for a, b in samples()]
    cases += [(signed_rank(a, b).ci, code.format(vector(b - a))) for a, b in pairs() if (a != b).sum() > 6]
    cases += [([ranks.rank_sum(a, b).estimate], f"median(outer({vector(b)}, {vector(a)}, '-'))") for a, b in samples()]
    walsh = "d <- {}; d <- d[d != 0]; w <- outer(d, d, '+') / 2; median(w[!lower.tri(w)])"
    cases += [([signed_rank(a, b).estimate], walsh.format(vector(b - a))) for a, b in pairs()]
    agree(cases, absolute=3e-4)


def several_groups():
    for a, b in samples():
        groups = [a, b[::2], b[1::2] + 2]
        labels = np.repeat([1, 2, 3], [len(group) for group in groups])
        yield groups, f"y <- {vector(np.concatenate(groups))}; g <- factor({vector(labels)}); "


def test_several_groups_and_their_checks():
    cases = []
    for groups, data in several_groups():
        calls = {means.anova: "oneway.test(y ~ g, var.equal = TRUE)", means.welch_anova: "oneway.test(y ~ g)"}
        for test, call in (calls | {ranks.kruskal: "kruskal.test(y, g)"}).items():
            result = test(groups)
            cases += [([result.statistic, *result.df, result.p], data + TEST.format(call))]
        spread = "s <- abs(y - ave(y, g, FUN = median)); oneway.test(s ~ g, var.equal = TRUE)$p.value"
        cases += [([assumptions.levene(groups).p], data + spread)]
        cases += [([assumptions.shapiro_wilk(groups[0]).p], data + "shapiro.test(y[g == 1])$p.value")]
        cases += [([means.anova(groups).effects["eta_squared"].estimate], data + "summary(lm(y ~ g))$r.squared")]
    agree(cases, rel=1e-6)


def test_tables_of_counts():
    random, cases = np.random.default_rng(4), []
    for shape, mean in product([(2, 2), (2, 3), (3, 2), (3, 3), (2, 5), (4, 3)], [1, 4]):
        table = random.poisson(mean, shape) + np.eye(*shape, dtype=int) + 1
        cases += [([contingency.fisher(table).p], f"fisher.test({matrix(table)}, workspace = 2e6)$p.value")]
        for continuity in (True, False):
            tests = {"chisq.test": contingency.chi_square} | (
                {"mcnemar.test": matched.mcnemar} if shape == (2, 2) else {}
            )
            for name, test in tests.items():
                result = test(table, continuity=continuity)
                call = f"{name}({matrix(table)}, correct = {str(continuity).upper()})"
                cases += [([result.statistic, *result.df, result.p], TEST.format(call))]
    agree(cases, absolute=1e-12)


def test_binomial_and_exact_mcnemar():
    cases = []
    for events, n, p0 in [(0, 9, 0.5), (1, 12, 0.3), (12, 12, 0.9), (31, 50, 0.5), (180, 1000, 0.2)]:
        result = binomial.binomial(events, n, p0)
        cases += [([result.p, *result.ci], f"with(binom.test({events}, {n}, {p0}), c(p.value, conf.int))")]
    result = matched.mcnemar([[20, 11], [3, 8]], exact=True)
    cases += [
        (
            [result.p, *result.effects["odds_ratio"].ci],
            "with(binom.test(11, 14), c(p.value, conf.int / (1 - conf.int)))",
        )
    ]
    agree(cases)


def test_friedman():
    cases = []
    for a, b in pairs():
        table = np.column_stack([a, b, a[::-1], b[::-1] + 1])
        result = matched.friedman(table)
        call = f"friedman.test(matrix({vector(table)}, ncol = 4, byrow = TRUE))"
        cases += [([result.statistic, *result.df, result.p], TEST.format(call))]
    agree(cases)


def test_correlations():
    cases = []
    for a, b in pairs():
        data, subjects = f"x <- {vector(a)}; y <- {vector(a + b)}; ", np.arange(len(a)) % 3
        cases += [(full(correlation.pearson(a, a + b)), data + FULL.format("cor.test(x, y)"))]
        result = correlation.spearman(a, a + b)
        cases += [
            (
                [result.estimate, result.p],
                data + "with(cor.test(x, y, method = 's', exact = FALSE), c(estimate, p.value))",
            )
        ]
        result = correlation.repeated_measures(a, a + b, subjects)
        model = f"coef(summary(lm(y ~ x + factor({vector(subjects)}))))['x', -2]"
        cases += [([result.details["slope"], result.statistic, result.p], data + model)]
    a, b = next(pairs())
    cases += [
        ([correlation.spearman_exact_p(a, a + b)], f"cor.test({vector(a)}, {vector(a + b)}, method = 's')$p.value")
    ]
    agree(cases)


def test_corrections():
    p = np.r_[np.random.default_rng(5).random(12) ** 3, 0.02, 0.02, 1]
    agree([(adjust(p, name), f"p.adjust({vector(p)}, '{name}')") for name in ("fdr", "holm", "bonferroni")])


def test_repeated_measures_anova_with_two_unbalanced_between_factors():
    random = np.random.default_rng(6)
    first, second = np.repeat([0, 1, 2], [9, 5, 7]), np.arange(21) % 2
    values = random.normal(size=(21, 3, 4)) * [1, 1, 2, 3] + random.normal(first)[:, None, None]
    setup = f"""options(contrasts = c("contr.sum", "contr.poly"))
        y <- matrix({vector(values)}, 21, byrow = TRUE); a <- factor({vector(first)}); b <- factor({vector(second)})
        cells <- expand.grid(v = factor(1:4), u = factor(1:3))
        fit <- car::Anova(lm(y ~ a * b), idata = cells, idesign = ~ u * v, type = 3)
        s <- suppressWarnings(summary(fit, multivariate = FALSE))"""
    cases = []
    for term in rm_anova.terms(2, 2):
        name = ":".join(["ab"[at] for at in term[0]] + ["uv"[at] for at in term[1]])
        tested = rm_anova.fit_term(values, [first, second], term)
        cases += [([*tested.df, tested.f, tested.p(False)], f"s$univariate.tests['{name}', c(2, 4, 5, 6)]")]
        if term[1]:
            ours = [tested.mauchly.statistic, tested.mauchly.p, tested.epsilon, tested.p(True)]
            cases += [(ours, f"c(s$sphericity.tests['{name}', ], s$pval.adjustments['{name}', 1:2])")]
    agree(cases, setup)


def test_intervals_of_shares_of_variance():
    cases, two_sided = [], 'ci = 0.9, alternative = "two.sided")'
    for groups, data in several_groups():
        effect = means.anova(groups, 0.9).effects["eta_squared"]
        code = f"e <- suppressMessages(effectsize::eta_squared(aov(y ~ g), {two_sided}); e$Eta2"
        # effectsize divides the noncentrality by itself plus the error's df; we, as MBESS, by itself plus n.
        limits = "l <- c(e$CI_low, e$CI_high); l <- l / (1 - l) * (length(y) - 3); c(e$Eta2, l / (l + length(y)))"
        cases.append(([effect.estimate, *effect.ci], f"{data}{code}; {limits}"))
    for table in ([[20, 9, 4], [8, 15, 12]], [[30, 9, 4], [8, 25, 12], [5, 9, 22]]):
        effect = contingency.chi_square(table, 0.9).effects["cramers_v"]
        code = f"unlist(effectsize::cramers_v({matrix(table)}, adjust = FALSE, {two_sided})[-2]"
        cases.append(([effect.estimate, *effect.ci], code))
    # effectsize finds its limits by a coarse search.
    agree(cases, absolute=2e-3)


def test_bootstrap_intervals():
    """R's resamples are others, so the limits agree only within the error of the simulation."""
    a, b = next(samples([(60, 80)], [False]))
    setup = f"""a <- {vector(a)}; b <- {vector(b)}; set.seed(1)
        squares <- function(x, n = length(x)) (n - 1) * var(pmin(pmax(x, sort(x)[n / 5 + 1]), sort(x)[n * 0.8]))
        d <- function(a, b) 0.642 * (mean(b, 0.2) - mean(a, 0.2)) / sqrt((squares(a) + squares(b)) / 138)"""
    effect = robust_d(a, b)
    resampled = "quantile(replicate(20000, d(sample(a, replace = TRUE), sample(b, replace = TRUE))), c(.025, .975))"
    event = np.arange(140) >= 60
    areas = roc_bootstrap.Resamples(140, 4000, 1).aucs(np.r_[a, b], event, np.arange(140))
    by_proc = "pROC::ci.auc(pROC::roc(controls = a, cases = b, direction = '<'), method = 'b', progress = 'none')[-2]"
    cases = [([effect.estimate, *effect.ci], f"c(d(a, b), {resampled})")]
    cases.append((np.multiply(3, roc_bootstrap.percentile_interval(areas, 140, 0.95)), f"3 * {by_proc}"))
    agree(cases, setup, absolute=0.03)
