"""The likelihood of a logistic model, plain or with Firth's penalty: its peaks and its profile.

The plain likelihood has one peak. Firth's can have several where single rows carry much of the information, since each
such row may either count, or be fitted so well that it has no weight. A search then starts from many places.
"""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from studyreport.stats.result import NotEstimable

MOST_ITERATIONS = 500
HIGH_LEVERAGE = 0.5
# With less leverage than this in every row, one start is enough.
SOME_LEVERAGE = 0.1
# In a large design, further peaks come only from outlying rows, which have starts of their own.
STARTS_IF_SMALL, STARTS_IF_LARGE, LARGEST_SMALL_DESIGN = 24, 3, 5000


class Peak(NamedTuple):
    coefficients: np.ndarray
    height: float


@dataclass(frozen=True)
class Likelihood:
    design: np.ndarray
    outcome: np.ndarray
    firth: bool

    @cached_property
    def peaks(self) -> list[Peak]:
        """Highest first."""
        peaks = [self._first_peak]
        if self._may_have_several_peaks:
            for peak in self._climb_from([*self._without_outliers(), *self._scattered(peaks[0].coefficients)]):
                if all(np.abs(peak.coefficients - other.coefficients).max() > 1e-3 for other in peaks):
                    peaks.append(peak)
        return sorted(peaks, key=lambda peak: -round(peak.height, 8))

    def profile(self, at: int, value: float) -> Peak:
        """The highest point at which the coefficient `at` is `value`."""
        starts = [peak.coefficients for peak in self.peaks]
        if self._may_have_several_peaks:
            # A ridge runs where all coefficients grow together, which keeps the same rows near the boundary.
            starts += [start * value / start[at] for start in starts if 0 < value * start[at] < 100 * start[at] ** 2]
            starts += self._scattered(_held(starts[-1], at, value))
        found = self._climb_from([_held(start, at, value) for start in starts], at)
        if (highest := max(found, key=lambda peak: peak.height, default=None)) is None:
            raise NotEstimable("the fit did not converge")
        return highest

    def profile_limit(self, at: int, step: float, fall: float) -> float:
        """The farthest value, in the direction of `step`, at which the profile is within `fall` of its top."""
        least = self.peaks[0].height - fall
        limits = [self._follow_ridge(peak, at, step, least) for peak in self.peaks if peak.height > least]
        limit = max(limits) if step > 0 else min(limits)
        while self._may_have_several_peaks and (higher := self.profile(at, limit)).height > least + 1e-6:
            limit = self._follow_ridge(higher, at, step, least)
        return limit

    def _follow_ridge(self, inside: Peak, at: int, step: float, least: float) -> float:
        """Where the ridge through `inside` falls to the height `least`."""

        def climb(value: float) -> Peak:
            return self._climb(_held(inside.coefficients, at, value), at)

        for _ in range(60):
            start = inside.coefficients[at]
            if (beyond := climb(start + step)).height < least:
                return optimize.brentq(lambda value: climb(value).height - least, start, start + step, xtol=1e-10)
            inside, step = beyond, step * 1.2
        raise NotEstimable("the profile likelihood is too flat for an interval")

    @cached_property
    def _first_peak(self) -> Peak:
        return self._climb(np.zeros(self.design.shape[1]))

    @cached_property
    def _leverage(self) -> np.ndarray:
        linear = self.design @ self._first_peak.coefficients
        return (_whitened(self.design, information_matrix(self.design, linear)) ** 2).sum(axis=1) * _weights(linear)

    @cached_property
    def _may_have_several_peaks(self) -> bool:
        return self.firth and bool(self._leverage.max() > SOME_LEVERAGE)

    def _without_outliers(self) -> list[np.ndarray]:
        """The coefficients without each row of high leverage."""
        found: list[Peak] = []
        for row in np.flatnonzero(self._leverage > HIGH_LEVERAGE):
            others = np.arange(len(self.outcome)) != row
            if np.linalg.matrix_rank(self.design[others]) == self.design.shape[1]:
                rest = Likelihood(self.design[others], self.outcome[others], True)
                found += rest._climb_from([np.zeros(self.design.shape[1])])
        return [peak.coefficients for peak in found]

    def _scattered(self, centre: np.ndarray) -> list[np.ndarray]:
        """Starts near `centre` and far from it. They are the same in every run."""
        random = np.random.default_rng(0)
        count = STARTS_IF_SMALL if self.design.size <= LARGEST_SMALL_DESIGN else STARTS_IF_LARGE
        stretches = np.geomspace(0.7, 6, count)
        spread = math.sqrt(np.mean(centre**2)) + 0.5
        return [stretch * (centre + spread * random.normal(size=len(centre))) for stretch in stretches]

    def _climb_from(self, starts: Iterable[np.ndarray], held: int | None = None) -> list[Peak]:
        """A start so far out that no row has weight leads nowhere, and is passed over."""
        peaks = []
        for start in starts:
            with contextlib.suppress(NotEstimable, np.linalg.LinAlgError), np.errstate(all="ignore"):
                peaks.append(self._climb(start, held))
        return peaks

    def _climb(self, start: np.ndarray, held: int | None = None) -> Peak:
        """Newton's method with step halving. The coefficient `held` stays at its starting value."""
        free = np.flatnonzero(np.arange(len(start)) != held)
        coefficients, height = start, self._height(start)
        for iteration in range(MOST_ITERATIONS):
            score, curvature = self._derivatives(coefficients)
            # Firth's likelihood is not concave. Taking each curvature by its size makes the step go uphill.
            sizes, directions = np.linalg.eigh(curvature[free][:, free])
            step = np.zeros(len(start))
            step[free] = directions @ (score[free] @ directions / (np.abs(sizes) + 1e-13))
            # On a flat ridge, rounding keeps the strict limit out of reach.
            if score @ step < (1e-17 if iteration < MOST_ITERATIONS // 2 else 1e-9):
                return Peak(coefficients, height)
            step *= min(1, 5 / np.abs(step).max())
            while (reached := self._height(coefficients + step)) < height - 1e-12 * (1 + abs(height)):
                step /= 2
            coefficients, height = coefficients + step, reached
        raise NotEstimable("the fit did not converge")

    def _height(self, coefficients: np.ndarray) -> float:
        linear = self.design @ coefficients
        height = float(self.outcome @ linear - np.logaddexp(0, linear).sum())
        if not self.firth:
            return height
        return height + 0.5 * np.linalg.slogdet(information_matrix(self.design, linear))[1]

    def _derivatives(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient, and minus the Hessian."""
        design, linear = self.design, self.design @ coefficients
        fitted, weights, information = special.expit(linear), _weights(linear), information_matrix(design, linear)
        if not self.firth:
            return design.T @ (self.outcome - fitted), information
        whitened = _whitened(design, information)
        leverage = (whitened**2).sum(axis=1) * weights
        score = design.T @ (self.outcome - fitted + leverage * (0.5 - fitted))
        sloped = design.T * (weights * (1 - 2 * fitted))
        changes = np.hstack([(sloped * column) @ whitened for column in whitened.T])
        return score, information + (changes @ changes.T - (design.T * (leverage * (1 - 6 * weights))) @ design) / 2


def _held(coefficients: np.ndarray, at: int, value: float) -> np.ndarray:
    return np.where(np.arange(len(coefficients)) == at, value, coefficients)


def _weights(linear: np.ndarray) -> np.ndarray:
    return special.expit(linear) * special.expit(-linear)


def information_matrix(design: np.ndarray, linear: np.ndarray) -> np.ndarray:
    """At the log odds `linear`."""
    return (design.T * _weights(linear)) @ design


def _whitened(design: np.ndarray, information: np.ndarray) -> np.ndarray:
    """The design in coordinates in which the information is the identity."""
    try:
        return design @ np.linalg.inv(np.linalg.cholesky(information)).T
    except np.linalg.LinAlgError:
        raise NotEstimable("the fit did not converge") from None
