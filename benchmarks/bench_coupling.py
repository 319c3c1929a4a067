"""An EM iteration of the switching autoregression against hmmlearn, and the three studies that use it."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import Finding, cold_build, workspace
from studyreport.examples import sepsis
from studyreport.models.switching import em, fit

MODES, ORDER, LEAST_SPEEDUP, MOST_SECONDS = 25, 5, 10, 180


def _cohort() -> list[np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        sepsis.write_data(Path(folder))
        vitals = pd.read_parquet(Path(folder, "vitals.parquet"))
    return [
        values - values.mean(axis=0) for values in (rows[["hr", "map"]].to_numpy() for _, rows in vitals.groupby("id"))
    ]


def _cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _hmmlearn_seconds(signals: list[np.ndarray], implementation: str) -> float:
    """One E and M step, from parameters set by hand so that no k-means start is timed."""
    from hmmlearn.hmm import GaussianHMM

    values = np.concatenate(signals)
    peer = GaussianHMM(MODES, "full", n_iter=1, init_params="", implementation=implementation)
    peer.startprob_, peer.transmat_ = np.full(MODES, 1 / MODES), 0.95 * np.eye(MODES) + 0.05 / MODES
    peer.means_ = np.random.default_rng(1).choice(values, MODES)
    peer.covars_ = np.tile(np.cov(values.T), (MODES, 1, 1))
    return _cpu_seconds(lambda: peer.fit(values, [len(series) for series in signals]))


def iteration() -> Finding:
    signals = _cohort()
    cohort = [em.Series.of(values, ORDER) for values in signals]
    model = fit.starting_model(cohort, MODES, np.random.default_rng(1))
    with threadpool_limits(1):
        ours = min(
            _cpu_seconds(lambda: em.maximise(model, em.expect(model, cohort), fit.NOISE_FLOOR)) for _ in range(3)
        )
        # Its scaled recurrences are several times quicker than its default, logarithmic ones.
        theirs = min(_hmmlearn_seconds(signals, "scaling") for _ in range(2))
    return Finding(
        f"An EM iteration: {MODES} modes, {sum(map(len, signals)):,} samples, one thread",
        f"{ours:.2f} s of CPU, {theirs / ours:.1f} × faster than hmmlearn's Gaussian HMM ({theirs:.1f} s)",
        f"≥ {LEAST_SPEEDUP} ×",
        theirs >= LEAST_SPEEDUP * ours,
    )


def measure() -> Iterator[Finding]:
    yield iteration()
    for study in ("tilt", "fantasia", "sepsis"):
        with workspace(study) as folder:
            yield cold_build(study, folder, MOST_SECONDS)[1]
