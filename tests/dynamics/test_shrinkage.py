"""The shrunk autoregression, and the baseline that it shrinks toward."""

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.linear_model import Ridge

from studyreport.models.state_space.autoregression import Autoregression, own_autoregression
from studyreport.models.state_space.search import select, select_shrunk

STRENGTHS = [0.001, 0.1, 0.5, 1]


def sample(steps, seed=0, link=0.5):
    """The input drives the first marker two steps late, and that drives the second by `link`."""
    rng = np.random.default_rng(seed)
    inputs = (rng.random((steps // 10, 2)) < 0.3).repeat(10, axis=0).astype(float)
    noise = rng.normal(0, 0.3, (steps, 3))
    first = lfilter([0, 0, 0, 1], [1, -0.7], inputs[:, 0]) + lfilter([1], [1, -0.7], noise[:, 0])
    second = lfilter([0, link], [1, -0.5], first) + lfilter([1], [1, -0.5], noise[:, 1])
    return np.column_stack([first, second, lfilter([1], [1, -0.9], noise[:, 2])]), inputs


def test_the_baseline_forecasts_as_statsmodels_does():
    from statsmodels.tsa.ar_model import AutoReg

    outputs, inputs = sample(200)
    ours = own_autoregression(outputs[:150], inputs[:150], 3).forecasts(outputs, inputs, 4)
    for at, marker in enumerate(outputs.T):
        expected = AutoReg(marker[:150], 3, trend="n").fit().forecast(4)
        assert ours[range(4), range(150, 154), at] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("strength", [0, 0.3, 0.9])
def test_the_weights_are_those_of_a_ridge_that_spares_a_markers_own_past(strength):
    outputs, inputs = sample(200)
    outputs[150:, 2] = np.nan
    ours = Autoregression(outputs, inputs, 2, [[0, 2], [1, 3]], 120)
    rows = np.arange(2, 150)
    lagged = [np.pad(inputs[:, at], (delay + 1, 0))[rows] for at, delay in enumerate((2, 1))]
    columns = np.column_stack([outputs[rows - 1], outputs[rows - 2], *lagged])
    columns /= np.linalg.norm(columns[:118], axis=0)
    predicted = ours.model((2, 1), strength).predict(outputs, inputs)
    for at in range(3):
        # A huge column needs a tiny weight, which the ridge does not feel.
        spared = columns * np.where(np.isin(range(8), [at, at + 3]), 1e4, 1)
        ridge = Ridge(strength / (1 - strength), fit_intercept=False, solver="svd").fit(
            spared[:118], outputs[2:120, at]
        )
        assert predicted[rows, at] == pytest.approx(ridge.predict(spared), abs=1e-5)
    assert ours.later_predictions([(0, 3), (2, 1)], strength)[1] == pytest.approx(predicted[120:])


def test_links_that_hold_are_kept_with_their_delay_and_step_response():
    chosen = select_shrunk(*sample(3000), [1], [[0, 1, 2, 3], [0]], STRENGTHS)
    assert (chosen.strength, chosen.model.delays) == (0.001, (2, 0))
    settled = chosen.model.simulate(np.tile([1.0, 0], (60, 1)))[-1]
    assert settled == pytest.approx([1 / 0.3, 1 / 0.3, 0], abs=0.25)


def test_links_that_reverse_in_the_validation_data_are_dropped():
    outputs, inputs = sample(1000)
    outputs[700:, 1] = sample(1000, link=-0.5)[0][700:, 1]
    chosen = select_shrunk(outputs, inputs, [1], [[2], [0]], STRENGTHS)
    assert chosen.strength >= 0.5
    outputs[700:] *= -1
    chosen = select_shrunk(outputs, inputs, [1], [[2], [0]], STRENGTHS)
    assert chosen.strength == 1 and not chosen.model.simulate(inputs).any()


@pytest.mark.parametrize("shrink", [False, True])
def test_the_chosen_model_does_not_depend_on_any_markers_unit(shrink):
    """Factors that are no powers of 2 move the last bits, which 50 iterations on so short a record would amplify."""
    outputs, inputs = sample(150)
    units, delays = np.array([1 / 60, 1000, 0.3048]), [[1, 2], [0]]
    plain, other = (
        select_shrunk(each, inputs, [1, 3], delays, STRENGTHS) if shrink else select(each, inputs, [4, 5], delays)
        for each in (outputs, outputs * units)
    )
    assert (other.model.order, other.model.delays, other.strength) == (
        plain.model.order,
        plain.model.delays,
        plain.strength,
    )
    assert other.score == pytest.approx(plain.score, abs=1e-12)
    assert other.model.simulate(inputs) / units == pytest.approx(plain.model.simulate(inputs), abs=1e-10)
