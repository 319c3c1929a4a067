"""Each participant's own gain, and its floor."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from studyreport.models.switching import spectra
from studyreport.models.switching.own_fit import fit_own, net_gain

BAND = np.linspace(0.1, 0.3, 9)


def pair(rng, length, gain=0.0, noise=1.0, arousal=1.0):
    """y follows x with a flat gain. Their shocks are correlated, and `arousal` scales both."""
    shocks = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], length) * np.reshape(arousal, (-1, 1))
    x = signal.lfilter([1], [1, -0.5], shocks[:, 1])
    return np.c_[gain * np.roll(x, 1) + noise * shocks[:, 0], x]


def gains(values, rng):
    fit = fit_own(values, 3, 39, rng)
    return np.abs(spectra.transfer_function(fit.model, 1, 0, BAND)).mean(), fit.surrogate_gains(1, 0, BAND).mean(axis=1)


def test_the_fit_is_least_squares_and_the_surrogates_vary_as_robust_standard_errors_say():
    from statsmodels.regression.linear_model import OLS

    rng = np.random.default_rng(0)
    values = pair(rng, 300, 0.5, arousal=np.repeat([1, 3], 150)) * [100, 0.01]
    fit = fit_own(values, 2, 4000, rng)
    for target in (0, 1):
        peer = OLS(values[2:, target], np.c_[values[1:-1], values[:-2]]).fit(cov_type="HC2")
        assert fit.model.coefficients[0, :, target].ravel() == pytest.approx(peer.params)
        assert fit.errors[:, :, target].std(axis=0).ravel() == pytest.approx(peer.bse, rel=0.05)


def test_without_coupling_the_floor_is_the_mean_fitted_gain_also_when_both_signals_are_noisy_together():
    rng = np.random.default_rng(1)
    fits = [gains(pair(rng, 600, arousal=np.repeat([0.5, 0.5, 2], 200)), rng) for _ in range(300)]
    fitted, by_chance = map(np.array, zip(*fits, strict=True))
    floor = by_chance.mean(axis=1)
    assert floor.mean() == pytest.approx(fitted.mean(), rel=0.07)
    assert 0.02 < (fitted > np.sort(by_chance)[:, -2]).mean() < 0.1
    assert abs(net_gain(fitted, floor).mean()) < 0.2 * floor.mean()


DICTIONARY = """
tables:
  vitals:
    file: vitals.csv
    columns:
      id: {type: id}
      t: {type: number}
      state: {type: category, levels: [rest, task]}
      y: {type: number, unit: bpm}
      x: {type: number, unit: mmHg}
"""
PLAN = """
derive:
  own:
    kind: own_measures
    data: vitals
    time: t
    signals: [y, x]
    order: 1
    by: state
    points: 3
    measures:
      gain: {of: gain, source: x, signal: y, band: [0, 1/2]}
      variance: {of: power, signal: x, band: [0, 1/2]}
"""


def vitals():
    """At rest the gain is 2, and in the task 0, at other levels of both signals."""
    rng, people = np.random.default_rng(3), []
    for who in "ab":
        y, x = np.r_[pair(rng, 1000, 2, 0.3) + 70, pair(rng, 1000, 0, 0.3) + 90].T
        people.append(
            pd.DataFrame({"id": who, "t": range(2000), "state": np.repeat(["rest", "task"], 1000), "y": y, "x": x})
        )
    return pd.concat(people, ignore_index=True)


def own(study, rows):
    return study.write(dictionary=DICTIONARY, plan=PLAN, data={"vitals.csv": rows}).tables().output("own")


def test_each_condition_gets_its_own_gain_whoever_else_is_in_the_cohort(study):
    tables = own(study, vitals().sample(frac=1, random_state=0)).tables
    rows = tables[""].frame
    assert rows["gain"].tolist() == pytest.approx([2, 0, 2, 0], abs=0.04)
    assert rows["variance"].tolist() == pytest.approx([1 / (1 - 0.5**2)] * 4, rel=0.15)
    assert rows["samples"].tolist() == [999] * 4
    assert rows["gain_p"][::2].tolist() == [1 / 200] * 2
    assert tables["curves"].frame["gain"].tolist() == pytest.approx(np.repeat([2, 0, 2, 0], 3), abs=0.05)
    alone = own(study, vitals().query("id == 'b'")).tables[""].frame
    assert alone["gain_floor"].tolist() == rows["gain_floor"][2:].tolist()


@pytest.mark.slow
def test_the_squared_gain_is_unbiased_where_the_gain_is_close_to_its_floor(study):
    rng, people = np.random.default_rng(2), []
    for who in range(400):
        y, x = pair(rng, 200, gain=0.3, noise=4).T
        people.append(pd.DataFrame({"id": who, "t": range(200), "state": "rest", "y": y, "x": x}))
    rows = own(study, pd.concat(people)).tables[""].frame
    assert rows["gain_floor"].mean() == pytest.approx(0.3, rel=0.3)
    assert stats.ttest_1samp(rows["gain_fitted"] ** 2, 0.3**2).pvalue < 1e-6
    assert stats.ttest_1samp(rows["gain_squared"], 0.3**2).pvalue > 0.01


def test_a_flat_or_short_condition_is_excluded_and_counted(study):
    rows = vitals().query("id == 'a' or t < 1020").copy()
    rows.loc[(rows["id"] == "a") & (rows["state"] == "rest"), "y"] = 70.1
    output = own(study, rows)
    assert output.tables[""].frame[["id", "state"]].to_numpy().tolist() == [["a", "task"], ["b", "rest"]]
    assert output.warnings == (
        "Participant a, rest is excluded: A signal is constant, or follows exactly from the others",
        "Participant b, task is excluded: Fewer than 50 usable samples",
    )
    assert [exclusion.n for exclusion in output.tables[""].exclusions] == [1, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("signals: [y, x]", "signals: [y]"), "'x' is not a signal of the model"),
        (("variance:", "gain_floor:"), "a second column named 'gain_floor'"),
        (("by: state", "by: t"), "'t' cannot split a recording"),
    ],
)
def test_bad_options_name_the_line_and_the_fix(study, change, message):
    error = study.write(dictionary=DICTIONARY, plan=PLAN.replace(*change), data={"vitals.csv": vitals()}).error()
    assert message in error and "plan.yml, line" in error


@pytest.mark.parametrize(("drifting", "warned"), [(True, 1), (False, 0)])
def test_a_floor_that_unrelated_signals_exceed_is_warned_of(study, drifting, warned):
    """Regressions between random walks are spurious, most of all at low frequencies."""
    noise = np.random.default_rng(4).normal(size=(60, 200, 2))
    y, x = (noise.cumsum(axis=1) if drifting else noise).reshape(-1, 2).T
    rows = pd.DataFrame(
        {"id": np.repeat(range(60), 200), "t": np.tile(range(200), 60), "state": "rest", "y": y, "x": x}
    )
    plan = PLAN.replace("signal: y, band: [0, 1/2]", "signal: y, band: [0.003, 0.04]")
    output = study.write(dictionary=DICTIONARY, plan=plan, data={"vitals.csv": rows}).tables().output("own")
    assert sum("The floor of 'gain' is too low" in warning for warning in output.warnings) == warned
