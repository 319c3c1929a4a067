"""Each test's false-positive rate where the null hypothesis holds, and how often each interval covers the truth.

The draws are seeded, so the figures repeat. A target allows for three standard errors of the simulation.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from benchmarks.harness import Finding
from studyreport.stats import (
    agreement,
    binomial,
    contingency,
    correlation,
    matched,
    means,
    paired,
    pairwise,
    ranks,
    rm_anova,
    roc,
)
from studyreport.stats.five_by_two import combined_f, five_by_two
from studyreport.stats.logistic import Inference, fit_logistic, hosmer_lemeshow
from studyreport.stats.multiplicity import Correction, adjust
from studyreport.stats.reliability import cronbach_alpha
from studyreport.stats.result import Result
from studyreport.stats.robust import robust_d
from studyreport.stats.signed_rank import one_sample_signed_rank, signed_rank

Random = np.random.Generator
ALPHA, N, SHIFT = 0.05, 30, 0.6
RUNS = 5000
# Two unit normal variables that are SHIFT apart: the chance that the second is higher.
AUC = float(special.ndtr(SHIFT / math.sqrt(2)))


@dataclass(frozen=True)
class Case:
    """`draw` is given an effect of 0 or SHIFT. `truths` hold under SHIFT, by effect name; '' is the estimate."""

    name: str
    draw: Callable[[Random, float], Result]
    truths: Mapping[str, float] = field(default_factory=dict)


def groups(random: Random, shift: float, sd: float = 1, n: int = N) -> tuple[np.ndarray, np.ndarray]:
    return random.normal(0, sd, n - 10), random.normal(shift, 1, n + 10)


def three_groups(random: Random, shift: float, sd: float = 1) -> list[np.ndarray]:
    return [random.normal(0, sd, N), random.normal(0, 1, N), random.normal(shift, 1, N)]


def pairs(random: Random, shift: float) -> tuple[np.ndarray, np.ndarray]:
    """Each has SD 1, and so has their difference."""
    first, second = (random.normal(size=N) + random.normal(size=(2, N))) / math.sqrt(2)
    return first, second + shift


def counts(random: Random, shift: float, n: int, levels: int = 2) -> np.ndarray:
    """The last level gains shift / 3 in the second group, at the cost of the first."""
    gain = np.r_[-1, np.zeros(levels - 2), 1] * shift / 3
    return np.array([random.multinomial(n, 1 / levels + gain * group) for group in (0, 1)])


def discordant(random: Random, shift: float) -> np.ndarray:
    return random.multinomial(80, [0.3, 0.2 + shift / 6, 0.2 - shift / 6, 0.3]).reshape(2, 2)


def correlated(random: Random, r: float, n: int = N) -> tuple[np.ndarray, np.ndarray]:
    x, noise = random.normal(size=(2, n))
    return x, r * x + math.sqrt(1 - r**2) * noise


def within_subjects(random: Random, r: float) -> Result:
    subjects = np.repeat(np.arange(12), 4)
    x, y = correlated(random, r, len(subjects))
    return correlation.repeated_measures(x + subjects, y - subjects, subjects)


def repeated(random: Random, shift: float, sds: tuple[float, ...] = (1, 1, 1)) -> np.ndarray:
    return random.normal(size=(N, 1)) + random.normal(0, sds, (N, len(sds))) + shift * (np.arange(len(sds)) == 0)


def anova(values: np.ndarray, term: rm_anova.Term, corrected: bool = False) -> Result:
    between = [np.arange(N) < 10] * len(term[0])
    return rm_anova.fit_term(values, between, term).result(corrected)


def with_robust_d(samples: tuple[np.ndarray, np.ndarray], matched_: bool) -> Result:
    return Result(effects={"robust_d": robust_d(*samples, paired=matched_)})


def cohort(random: Random, slope: float, n: int) -> tuple[np.ndarray, np.ndarray]:
    predictors = random.normal(size=(n, 2))
    return predictors, random.random(n) < special.expit(predictors @ [slope, 0.5] - 0.5)


def odds_ratio(random: Random, slope: float, inference: Inference, firth: bool = False) -> Result:
    return fit_logistic(*cohort(random, slope, 150), firth=firth).odds_ratio(0, inference)


def calibration(random: Random, _: float) -> Result:
    predictors, outcome = cohort(random, 1, 300)
    return hosmer_lemeshow(outcome.astype(float), fit_logistic(predictors, outcome).fitted)


def exponential_area(random: Random, method: roc.Formula) -> Result:
    """The distribution that Hanley and McNeil's standard error assumes."""
    return roc.auc([roc.Curve(random.exponential(2, 70), random.exponential(1, 50))], method)


def areas(random: Random, shift: float, method: roc.Formula, same_cases: bool) -> Result:
    """A score that is no better than chance, and one with AUC 0.5 or AUC."""
    (first, second), (third, fourth) = (correlated(random, 0.5 * same_cases, 60) for _ in range(2))
    compare = roc.compare_paired if same_cases else roc.compare_independent
    return compare([roc.Curve(first, third)], [roc.Curve(second + shift, fourth)], method)


def folds(random: Random, shift: float) -> tuple[np.ndarray, np.ndarray]:
    """Independent normal folds, as the tests assume; real folds share rows."""
    return random.normal(size=(5, 2)), random.normal(shift, 1, (5, 2))


def any_of_family(random: Random, correction: Correction) -> Result:
    """Twenty neighbouring, correlated tests."""
    z = np.convolve(random.normal(size=23), np.full(4, 0.5), "valid")
    return Result(p=min(adjust((2 * special.ndtr(-np.abs(z))).tolist(), correction)))


def partial_correlation(random: Random, r: float) -> Result:
    (x, y), covariates = correlated(random, r), random.normal(size=(N, 2))
    return correlation.partial(x + covariates @ [1, 2], y + covariates @ [2, -1], covariates)


def any_pair_by_ranks(random: Random, shift: float) -> Result:
    return Result(p=min(adjust([one.p for one in pairwise.dunn(three_groups(random, shift)).values()], "holm")))


def ratings(random: Random, kappa: float) -> Result:
    """Of 120 subjects on three equally common levels."""
    shares = kappa * np.eye(3) / 3 + (1 - kappa) / 9
    return agreement.kappa(random.multinomial(120, shares.ravel()).reshape(3, 3))


def cases() -> Iterator[Case]:
    d, by_ranks = {"": SHIFT, "hedges_g": SHIFT}, {"": SHIFT, "rank_biserial": 2 * AUC - 1}
    risks = {"": 0.2, "relative_risk": 1.4, "odds_ratio": 7 / 3}
    signed = {"": SHIFT, "rank_biserial": 2 * float(special.ndtr(SHIFT * math.sqrt(2))) - 1}
    explained = 2 / 9 * SHIFT**2
    yield Case("student", lambda r, s: means.student(*groups(r, s)), d)
    yield Case("welch, unequal variances", lambda r, s: means.welch(*groups(r, s, 3)), {"": SHIFT})
    yield Case("rank_sum, exact", lambda r, s: ranks.rank_sum(*groups(r, s)), by_ranks)
    yield Case("rank_sum, approximate", lambda r, s: ranks.rank_sum(*groups(r, s, n=60)), by_ranks)
    yield Case("rank_sum, ties", lambda r, s: ranks.rank_sum(*map(np.round, groups(r, s))))
    yield Case("anova", lambda r, s: means.anova(three_groups(r, s)), {"eta_squared": explained / (1 + explained)})
    yield Case("welch_anova, unequal variances", lambda r, s: means.welch_anova(three_groups(r, s, 3)))
    # The variance of the groups' mean ranks, over that of all ranks.
    yield Case("kruskal", lambda r, s: ranks.kruskal(three_groups(r, s)), {"epsilon_squared": 8 / 3 * (AUC - 0.5) ** 2})
    yield Case("paired_t", lambda r, s: paired.paired_t(*pairs(r, s)), {"": SHIFT, "d_z": SHIFT})
    yield Case("one_sample_t", lambda r, s: paired.one_sample_t(r.normal(1 + s, 1, N), 1), {"": SHIFT})
    yield Case("signed_rank, exact", lambda r, s: signed_rank(*pairs(r, s)), signed)
    yield Case("signed_rank, one sample", lambda r, s: one_sample_signed_rank(r.normal(1 + s, 1, 60), 1), signed)
    yield Case("signed_rank, ties and zeros", lambda r, s: signed_rank(*map(np.round, pairs(r, s))))
    yield Case("robust d", lambda r, s: with_robust_d(groups(r, s), False), {"robust_d": SHIFT})
    yield Case("robust d, paired", lambda r, s: with_robust_d(pairs(r, s), True), {"robust_d": SHIFT})
    yield Case("friedman", lambda r, s: matched.friedman(repeated(r, s)), {"kendalls_w": 3 * (AUC - 0.5) ** 2})
    yield Case("cochran_q", lambda r, s: matched.friedman(repeated(r, s) > 0))
    yield Case("chi_square, 2×2", lambda r, s: contingency.chi_square(counts(r, s, 80)), risks)
    v = math.sqrt(0.01 / (1 / 3 - 0.1) + 0.01 / (1 / 3 + 0.1))
    yield Case("chi_square, 2×3", lambda r, s: contingency.chi_square(counts(r, s, 80, 3)), {"cramers_v": v})
    yield Case("fisher, 2×2", lambda r, s: contingency.fisher(counts(r, s, 20)))
    yield Case("fisher, 2×3", lambda r, s: contingency.fisher(counts(r, s, 20, 3)))
    yield Case("mcnemar", lambda r, s: matched.mcnemar(discordant(r, s)), {"": 0.2, "odds_ratio": 3})
    yield Case("mcnemar, exact", lambda r, s: matched.mcnemar(discordant(r, s), exact=True))
    yield Case("binomial", lambda r, s: binomial.binomial(r.binomial(50, 0.3 + s / 3), 50, 0.3), {"": 0.5})
    yield Case("pearson", lambda r, s: correlation.pearson(*correlated(r, s)), {"": SHIFT})
    yield Case(
        "spearman", lambda r, s: correlation.spearman(*correlated(r, s)), {"": 6 / math.pi * math.asin(SHIFT / 2)}
    )
    yield Case("repeated_measures", within_subjects, {"": SHIFT})
    yield Case("rm_anova", lambda r, s: anova(repeated(r, s), ((), (0,))), {"": SHIFT**2 / (SHIFT**2 + 3)})
    yield Case("rm_anova, corrected, not spherical", lambda r, s: anova(repeated(r, s, (1, 1, 1, 4)), ((), (0,)), True))
    yield Case("rm_anova, between × within", lambda r, s: anova(repeated(r, s), ((0,), (0,))))
    yield Case("rm_anova, within × within", lambda r, s: anova(r.normal(size=(N, 3, 2)), ((), (0, 1))))
    odds = {"": math.exp(SHIFT)}
    yield Case("logistic, Wald", lambda r, s: odds_ratio(r, s, "wald"), odds)
    yield Case("logistic, profile", lambda r, s: odds_ratio(r, s, "profile"), odds)
    yield Case("firth, profile", lambda r, s: odds_ratio(r, s, "profile", firth=True), odds)
    yield Case("hosmer_lemeshow", calibration)
    formulas: tuple[roc.Formula, ...] = ("delong", "hanley_mcneil")
    for method in formulas:
        yield Case(f"auc, {method}, exponential scores", lambda r, s, m=method: exponential_area(r, m), {"": 2 / 3})
        yield Case(
            f"auc, {method}, normal scores",
            lambda r, s, m=method: roc.auc([roc.Curve(*groups(r, s, n=60)[::-1])], m),
            {"": AUC},
        )
        yield Case(f"auc, {method}, paired", lambda r, s, m=method: areas(r, s, m, True), {"": AUC - 0.5})
        yield Case(f"auc, {method}, independent", lambda r, s, m=method: areas(r, s, m, False), {"": AUC - 0.5})
    yield Case("five_by_two", lambda r, s: five_by_two(*folds(r, s)), {"": SHIFT})
    yield Case("five_by_two_f", lambda r, s: combined_f(*folds(r, s)))
    yield Case("partial correlation", partial_correlation, {"": SHIFT})
    yield Case("dunn, any of 3 by holm", any_pair_by_ranks)
    yield Case("kappa", ratings, {"": SHIFT})
    yield Case("cronbach_alpha", lambda r, s: cronbach_alpha(repeated(r, 0)), {"": 0.75})
    yield Case("limit of agreement", lambda r, s: agreement.bland_altman(*pairs(r, 0))["upper_limit"], {"": 1.959964})
    corrections: tuple[Correction, ...] = ("fdr", "holm", "bonferroni")
    for correction in corrections:
        yield Case(f"any of 20 tests, {correction}", lambda r, s, c=correction: any_of_family(r, c))


def covers(result: Result, name: str, truth: float) -> bool:
    """A result without an interval counts as a miss."""
    ci = (result.effects[name].ci if name in result.effects else None) if name else result.ci
    return ci is not None and ci[0] <= truth <= ci[1]


def simulate(case: Case) -> Finding:
    random = np.random.default_rng(list(case.name.encode()))
    most = ALPHA + 3 * math.sqrt(ALPHA * (1 - ALPHA) / RUNS)
    measured, targets, errors = [], [], []
    if case.draw(random, 0).p is not None:
        p_values = [case.draw(random, 0).p for _ in range(RUNS)]
        errors.append(sum(p is not None and p < ALPHA for p in p_values) / RUNS)
        measured.append(f"false positives {errors[0]:.1%}")
        targets.append(f"≤ {most:.1%}")
    if case.truths:
        results = [case.draw(random, SHIFT) for _ in range(RUNS)]
        shares = {name: np.mean([covers(one, name, truth) for one in results]) for name, truth in case.truths.items()}
        errors += [1 - float(share) for share in shares.values()]
        measured.append(
            "coverage " + ", ".join(f"{share:.1%} ({name or 'estimate'})" for name, share in shares.items())
        )
        targets.append(f"≥ {1 - most:.1%}")
    return Finding(f"{case.name}; {RUNS:,} runs", "; ".join(measured), "; ".join(targets), max(errors) <= most)


def measure() -> Iterator[Finding]:
    return map(simulate, cases())
