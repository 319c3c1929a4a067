"""Confidence intervals that several tests share."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import optimize, special
from statsmodels.stats.proportion import proportion_confint

from studyreport.stats.result import Interval


@lru_cache
def z_critical(confidence: float) -> float:
    return float(special.ndtri((1 + confidence) / 2))


def around(estimate: float, half_width: float) -> Interval:
    return float(estimate - half_width), float(estimate + half_width)


def wilson(events: float, n: float, confidence: float) -> Interval:
    low, high = proportion_confint(events, n, 1 - confidence, "wilson")
    return (low if events else 0.0), (high if events < n else 1.0)


def clopper_pearson(events: int, n: int, confidence: float) -> Interval:
    return proportion_confint(events, n, 1 - confidence, "beta")


def fisher_z(r: float, se: float, confidence: float) -> Interval:
    """`se` is on the scale of atanh(r)."""
    low, high = around(math.atanh(r), z_critical(confidence) * se)
    return math.tanh(low), math.tanh(high)


def noncentrality_interval(
    cdf: Callable[[float], float], guess: float, confidence: float, *, signed: bool = False
) -> Interval | None:
    """The noncentralities that put the observed statistic at each tail. `cdf` falls as its argument rises."""

    def solve(target: float) -> float:
        if not signed and cdf(0.0) <= target:
            return 0.0
        step = 4 + (0.1 * abs(guess) if signed else 6 * np.sqrt(guess))
        for _ in range(20):
            low, high = guess - step if signed else max(guess - step, 0.0), guess + step
            if cdf(low) >= target >= cdf(high):
                return optimize.brentq(lambda value: cdf(value) - target, low, high, xtol=1e-10)
            step *= 1.5
        return np.nan

    try:
        limits = solve((1 + confidence) / 2), solve((1 - confidence) / 2)
    except ValueError:
        return None
    return limits if np.isfinite(limits).all() else None


def t_noncentrality(t: float, df: float, confidence: float) -> Interval:
    def cdf(shift: float) -> float:
        # SciPy gives NaN far out in a tail.
        value = special.nctdtr(df, shift, t)
        return float(shift < t) if np.isnan(value) else value

    exact = noncentrality_interval(cdf, t, confidence, signed=True) if abs(t) < 1000 else None
    return exact or around(t, z_critical(confidence) * np.sqrt(1 + t**2 / (2 * df)))


def f_noncentrality(f: float, df1: float, df2: float, confidence: float) -> Interval | None:
    def cdf(shift: float) -> float:
        value = special.ncfdtr(df1, df2, shift, f)
        return float(shift < f * df1) if np.isnan(value) else value

    return noncentrality_interval(cdf, f * df1, confidence) if f * df1 < 1e8 else None


def chi_square_noncentrality(statistic: float, df: float, confidence: float) -> Interval | None:
    return noncentrality_interval(lambda shift: special.chndtr(statistic, df, shift), statistic, confidence)
