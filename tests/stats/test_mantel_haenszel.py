"""Against R's mantelhaen.test, coin and metafor."""

import numpy as np
import pytest

from frozen_r import agree, vector
from studyreport.stats.contingency import chi_square
from studyreport.stats.mantel_haenszel import breslow_day, cmh

RANDOM = np.random.default_rng(8)
TWO_BY_TWO = [
    RANDOM.poisson(mean, (strata, 2, 2)) + np.eye(2, dtype=int) for strata, mean in ((2, 20), (6, 4), (25, 0.8))
]
LARGER = [
    RANDOM.poisson(mean, shape) + 1 * (mean < 1) for shape, mean in (((3, 3, 4), 5), ((8, 2, 5), 1.5), ((2, 4, 3), 0.7))
]


def in_r(counts):
    """By group, level and stratum."""
    return f"as.table(aperm(array({vector(counts)}, {vector(counts.shape[::-1])}), c(2, 1, 3)))"


def test_common_effects_of_two_by_two_tables():
    cases = []
    for counts in TWO_BY_TWO:
        for continuity in (False, True):
            found = cmh(counts, confidence=0.9, continuity=continuity)
            test = f"mantelhaen.test({in_r(counts)}, correct = {str(continuity).upper()}, conf.level = 0.9)"
            cases.append(([found.p, found.estimate, *found.ci], f"with({test}, c(p.value, estimate, conf.int))"))
        cells = ", ".join(vector(counts[:, group, level]) for group in (1, 0) for level in (1, 0))
        fit = f"metafor::rma.mh({cells}, level = 90, drop00 = FALSE, measure = '%s')"
        risk, gap = found.effects["relative_risk"], found.effects["risk_difference"]
        cases.append(([risk.estimate, *risk.ci], f"with({fit % 'RR'}, exp(c(beta, ci.lb, ci.ub)))"))
        cases.append(([gap.estimate, *gap.ci], f"with({fit % 'RD'}, c(beta, ci.lb, ci.ub))"))
        if counts.sum(axis=1).all():
            cases.append(([breslow_day(counts).p], f"{fit % 'OR'}$TAp"))
    agree(cases)


def test_the_three_tests_of_larger_tables():
    cases = []
    for counts in LARGER:
        groups, levels = np.arange(counts.shape[1]) ** 2, np.sqrt(np.arange(counts.shape[2]))
        scored = {"general": "", "mean_scores": f"Var2 = {vector(levels)}"}
        scored["correlation"] = f"{scored['mean_scores']}, Var1 = {vector(groups)}"
        for hypothesis, scores in scored.items():
            found = cmh(counts, hypothesis, group_scores=groups, level_scores=levels)
            options = f", scores = list({scores})" * bool(scores)
            rows = f"as.data.frame({in_r(counts)}), weights = ~Freq"
            test = f"test <- coin::independence_test(Var2 ~ Var1 | Var3, {rows}, teststat = 'quad'{options})"
            cases.append(([found.statistic, found.p], f"{test}; c(coin::statistic(test), coin::pvalue(test))"))
    agree(cases)


def test_one_stratum_gives_pearsons_statistic_less_a_part_in_n():
    for counts in LARGER:
        n = counts[0].sum()
        assert cmh(counts[:1]).statistic == pytest.approx(chi_square(counts[0]).statistic * (n - 1) / n)


def test_strata_and_levels_that_tell_nothing_change_nothing():
    counts = TWO_BY_TWO[1]
    padded = np.pad(np.concatenate([counts, [[[1, 0], [0, 0]], [[3, 4], [0, 0]]]]), ((0, 1), (1, 0), (1, 0)))
    assert cmh(padded).p == pytest.approx(cmh(counts).p)
    for name, effect in cmh(counts).effects.items():
        assert cmh(padded).effects[name].ci == pytest.approx(effect.ci)


def test_equal_odds_ratios_of_one():
    assert breslow_day([[[5, 5], [5, 5]], [[2, 4], [3, 6]]]).p == pytest.approx(1)


def test_groups_that_never_share_a_stratum_cannot_be_compared():
    assert cmh([[[3, 4], [0, 0]], [[0, 0], [5, 1]]]).reason == "no stratum has two groups and two levels"
