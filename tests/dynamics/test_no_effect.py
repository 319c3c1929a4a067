"""Error rates of the tests of stimulation, over many simulated participants in whom it does nothing."""

import numpy as np
import pytest
from scipy.stats import binom, binomtest, ttest_ind

from studyreport.derive.dynamics.protocol import Events, Occurrence, Split
from studyreport.examples.tcvns import simulate
from studyreport.models.state_space.search import fit
from studyreport.models.uncentred_pca import uncentred_pca
from studyreport.signals.event_locked import mean_response, onsets
from studyreport.signals.uneven_sampling import resample_apart

pytestmark = pytest.mark.slow
COHORTS, SIZE = 12, 12
OFFSETS = np.arange(-2, 12)
NEUTRAL, TRAUMA, STIMULATION = range(3)
SPLIT = Split(
    after=Occurrence(condition="stimulation", occurrence=4), before=Occurrence(condition="neutral", occurrence=3)
)


def responses(seed, effect):
    """Modelled, observed, and observed without a washout. Four markers and one structure keep it quick."""
    session = simulate(np.random.default_rng(seed), True, effect)
    events, steps = Events(*map(np.array, zip(*session.events, strict=True))), int(session.beats["time"][-1] / 5)
    training = round(events.split_time(SPLIT, 0, 0) / 5) + 1
    markers = [(session.beats, name) for name in ("hr", "ppg_amp", "pep")] + [(session.breaths, "te")]
    y = np.column_stack([resample_apart(t["time"], t[name], 0, 5, steps, 15, training) for t, name in markers])
    y -= np.nanmean(y[:13], axis=0)
    u = np.column_stack([events.on(name, 5 * np.arange(steps) + 2.5) for name in ("neutral", "trauma", "stimulation")])
    model = fit(y[:training], u[:training].astype(float), 4, (1, 1, 2), iterations=20)
    modelled = [model.simulate(np.outer(OFFSETS >= 0, switch)) for switch in np.eye(3)]
    return [modelled, *([mean_response(y, onsets(u, at, washout), OFFSETS) for at in range(3)] for washout in (24, 0))]


def along_pc1(cohort):
    """Participant × condition × time, on the cohort's own component."""
    return uncentred_pca(np.nanmean(cohort, axis=0).reshape(-1, 4), positive=0).scores(cohort)[..., 0]


def direction_p(scores, condition):
    means = scores[..., condition, OFFSETS > 0].mean(axis=-1)
    return binomtest(int((means > 0).sum()), int(np.isfinite(means).sum())).pvalue


def velocity(scores):
    """The models are linear, so this is also what stimulation adds to the velocity during trauma recall."""
    return (scores[..., STIMULATION, -1] - scores[..., STIMULATION, OFFSETS.tolist().index(3)]) / 40


@pytest.fixture(scope="module")
def null():
    people = np.array([responses(seed, 0) for seed in range(COHORTS * SIZE)]).reshape(COHORTS, SIZE, 3, 3, -1, 4)
    return [np.array([along_pc1(cohort[:, source]) for cohort in people]) for source in range(3)]


def test_false_positives_are_no_more_common_than_chance(null):
    modelled, observed, _ = null
    most = binom.ppf(0.995, COHORTS, 0.05)
    for scores in (modelled, observed):
        assert sum(direction_p(cohort, STIMULATION) < 0.05 for cohort in scores) <= most
    assert sum(ttest_ind(*np.split(velocity(cohort), 2)).pvalue < 0.05 for cohort in modelled) <= most


def test_all_cohorts_together_show_a_direction_for_trauma_recall_alone(null):
    for scores in null[:2]:
        assert direction_p(scores, STIMULATION) > 0.005
        assert direction_p(scores, TRAUMA) < 1e-20


def test_without_a_washout_recovery_from_trauma_passes_for_an_effect(null):
    assert direction_p(null[2], STIMULATION) < 1e-20


def test_a_real_effect_is_found():
    scores = along_pc1(np.array([responses(seed, 1)[0] for seed in range(25)]))
    assert direction_p(scores, STIMULATION) < 0.005 and velocity(scores).mean() < 0
