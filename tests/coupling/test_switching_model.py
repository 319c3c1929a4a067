import itertools

import numpy as np
import pytest
from scipy import linalg, signal, stats

from studyreport.models.switching import em, spectra
from studyreport.models.switching.fit import Search, fit_switching, mode_probabilities
from studyreport.models.switching.model import SwitchingVar

TRUTH = SwitchingVar(
    np.array(
        [
            [[[0.5, -0.8], [0.1, 0.9]], [[0.1, 0.2], [0.0, -0.5]]],
            [[[-0.3, 0.0], [0.0, 0.4]], [[0.2, 0.0], [0.3, 0.1]]],
        ]
    ),
    np.array([[[1.0, 0.3], [0.3, 0.5]], [[2.0, -0.4], [-0.4, 1.5]]]),
    np.array([[0.99, 0.01], [0.03, 0.97]]),
)
QUICK = Search(restarts=3, trial_iterations=10)


def cohort(people=6, length=1500, seed=0):
    rng = np.random.default_rng(seed)
    paths = np.zeros((people, length), dtype=int)
    for t in range(1, length):
        paths[:, t] = rng.random(people) < TRUTH.transitions[paths[:, t - 1], 1]
    return [TRUTH.simulate(path, rng) for path in paths], paths


def test_smoothing_equals_a_sum_over_every_path_also_across_a_gap():
    rng = np.random.default_rng(1)
    model = SwitchingVar(rng.normal(0, 0.4, (5, 1, 2, 2)), TRUTH.noise[[0, 1, 0, 1, 0]], rng.dirichlet(np.ones(5), 5))
    values = rng.standard_normal((6, 2))
    values[3, 0] = np.nan
    density = np.ones((6, 5))
    for t, mode in itertools.product((1, 2, 5), range(5)):
        expected = model.coefficients[mode, 0] @ values[t - 1]
        density[t, mode] = stats.multivariate_normal(expected, model.noise[mode]).pdf(values[t])
    paths = np.array(list(itertools.product(range(5), repeat=6)))
    joint = model.transitions[paths[:, :-1], paths[:, 1:]].prod(axis=1) * density[range(6), paths].prod(axis=1) / 5
    moves = np.zeros((5, 5))
    np.add.at(moves, (paths[:, :-1], paths[:, 1:]), joint[:, None] / joint.sum())

    [smoothed] = em.smooth(model, [em.Series.of(values, 1)])
    assert smoothed.log_likelihood == pytest.approx(np.log(joint.sum()))
    assert smoothed.moves == pytest.approx(moves)
    for t in range(6):
        assert smoothed.probabilities[t] == pytest.approx(np.bincount(paths[:, t], joint) / joint.sum())


def test_one_mode_equals_the_var_of_statsmodels():
    from statsmodels.tsa.vector_ar.var_model import VAR

    values = cohort(1, 2500)[0][0] * [100, 0.01]
    [fit] = fit_switching([values], 5, [1], QUICK)
    peer = VAR(values).fit(5, trend="n")
    assert fit.model.coefficients[0] == pytest.approx(peer.coefs, rel=1e-6)
    assert fit.model.noise[0] == pytest.approx(peer.sigma_u_mle, rel=1e-8)
    assert fit.log_likelihood == pytest.approx(peer.llf)
    assert fit.model.pole_radii()[0] == pytest.approx(1 / np.abs(peer.roots).min())
    assert fit.converged and fit.samples == peer.nobs


def test_known_modes_are_recovered_commonest_first_and_bic_finds_their_number():
    signals, paths = cohort()
    fits = fit_switching(signals, 2, [1, 2, 3], Search(restarts=3, trial_iterations=10, max_iterations=40))
    best = min(fits, key=lambda fit: fit.bic)
    assert best.model.coefficients == pytest.approx(TRUTH.coefficients, abs=0.08)
    assert best.model.noise == pytest.approx(TRUTH.noise, abs=0.15)
    assert best.model.transitions == pytest.approx(TRUTH.transitions, abs=0.01)
    assert best.shares[1] == pytest.approx(paths.mean(), abs=0.02)
    found = np.array(mode_probabilities(best.model, signals))[:, 2:].argmax(axis=2)
    assert (found == paths[:, 2:]).mean() > 0.97


@pytest.mark.parametrize("seed", range(6))
def test_the_likelihood_never_falls_even_with_gaps_spikes_and_a_frozen_signal(seed):
    rng = np.random.default_rng(seed)
    signals, _ = cohort(3, 500, seed)
    signals[0][100:300, 0] = 2.0
    signals[1][rng.integers(500, size=20), rng.integers(2, size=20)] = np.nan
    signals[2][rng.integers(500, size=3)] = 60
    search = Search(restarts=2, trial_iterations=5, max_iterations=40, tolerance=1e-12, seed=seed)
    [fit] = fit_switching(signals, 2, [3 + seed], search)
    assert np.diff(fit.history).min() > -1e-6
    assert fit.history[-1] > fit.history[0]
    assert fit.floored
    assert fit.log_likelihood == pytest.approx(
        em.expect(fit.model, [em.Series.of(s, 2) for s in signals]).log_likelihood
    )


def test_the_fit_depends_on_neither_units_nor_the_order_in_which_starts_finish():
    signals, _ = cohort(3, 600)
    [plain] = fit_switching(signals, 2, [2], QUICK)
    [other] = fit_switching(
        [s * [1e4, 1e-3] for s in signals], 2, [2], QUICK, lambda work, tasks: map(work, tasks[::-1])
    )
    assert other.model.coefficients == pytest.approx(plain.model.rescaled(np.array([1e4, 1e-3])).coefficients)
    assert other.iterations == plain.iterations


@pytest.mark.parametrize(("modes", "signals", "order"), [(1, 1, 1), (8, 3, 2), (9, 1, 4), (25, 2, 5)])
def test_the_sums_equal_plain_numpy_whatever_is_left_over_from_whole_vectors(modes, signals, order):
    rng = np.random.default_rng(modes)
    noise = np.eye(signals) * rng.uniform(0.5, 2, (modes, 1, 1))
    model = SwitchingVar(
        rng.normal(0, 0.2, (modes, order, signals, signals)), noise, rng.dirichlet(np.ones(modes), modes)
    )
    values = rng.standard_normal((131, signals))
    values[40] = np.nan
    series = em.Series.of(values, order)
    lagged, density = series.lagged(), np.ones((len(values), modes))
    for mode in range(modes):
        residuals = lagged[:signals] - model.side_by_side[mode] @ lagged[signals:]
        density[series.usable, mode] = stats.multivariate_normal(cov=noise[mode]).pdf(residuals.T)
    forward, backward = [density[0] / modes], [np.ones(modes)]
    for early, late in zip(density[1:], density[:0:-1], strict=True):
        forward.append(forward[-1] @ model.transitions * early)
        backward.append(model.transitions @ (late * backward[-1]))
    probabilities = (np.array(forward) * backward[::-1] / forward[-1].sum())[series.usable]

    expected = em.expect(model, [series, series])
    assert expected.log_likelihood == pytest.approx(2 * np.log(forward[-1].sum()))
    assert expected.weights == pytest.approx(2 * probabilities.sum(axis=0))
    assert expected.products == pytest.approx(2 * np.einsum("tj,at,bt->jab", probabilities, lagged, lagged))


def three_gains():
    """Two modes must merge two of three gains, and the merger of 0 with 1 is about as likely as that of 1 with 2."""
    rng = np.random.default_rng(0)
    sources = rng.standard_normal((3, 400))
    return [np.c_[gain * np.roll(x, 1) + rng.normal(0, 0.1, 400), x] for gain, x in enumerate(sources)]


def test_starts_are_counted_by_the_maximum_that_they_reach_in_any_order_of_the_modes():
    [only] = fit_switching(cohort(3, 600)[0], 2, [2], Search(restarts=4))
    assert (only.reached, only.rivals) == (4, ())
    [best] = fit_switching(three_gains(), 1, [2], Search(restarts=12))
    gains = sorted(sorted(fit.model.coefficients[:, 0, 0, 1]) for fit in (best, best.rivals[0]))
    assert np.array(gains) == pytest.approx(np.array([[0, 1.5], [0.5, 2]]), abs=0.15)
    assert best.finished == 12 and best.log_likelihood > best.rivals[0].log_likelihood


def test_after_a_trial_only_the_finalists_go_on():
    [fit] = fit_switching(three_gains(), 1, [2], Search(restarts=6, trial_iterations=1, finalists=2))
    assert fit.finished == 2 and fit.converged


def test_a_fit_that_is_cut_short_says_so():
    [fit] = fit_switching(cohort(2, 400)[0], 2, [2], Search(max_iterations=2))
    assert (fit.iterations, fit.converged) == (2, False)


def test_data_that_cannot_support_the_model_are_refused():
    values = cohort(1, 300)[0][0]
    with pytest.raises(ValueError, match="9 modes need at least 540"):
        fit_switching([values], 2, [9], QUICK)
    for second in (np.zeros(300), np.ones(300), 2 * values[:, 0]):
        with pytest.raises(ValueError, match="a signal is constant"):
            fit_switching([np.c_[values[:, 0], second]], 2, [2], QUICK)


def test_gains_match_the_closed_form_in_each_direction():
    frequencies = np.linspace(0, 0.5, 11)
    _, reflex = signal.freqz([0, -0.8, 0.2], [1, -0.5, -0.1], frequencies, fs=1)
    _, mechanical = signal.freqz([0, 0, 0.3], [1, -0.4, -0.1], frequencies, fs=1)
    assert spectra.transfer_function(TRUTH, 1, 0, frequencies)[0] == pytest.approx(reflex)
    assert spectra.transfer_function(TRUTH, 0, 1, frequencies)[1] == pytest.approx(mechanical)
    assert spectra.mean_gain(TRUTH, 1, 0, (0.05, 0.5))[1] == 0
    # y[t] = x[t − 1] + x[t − 2] has gain 2 cos(πf), whose mean over all frequencies is 4/π.
    pair = SwitchingVar(np.array([[[[0, 1.0], [0, 0]]] * 2]), np.eye(2)[None], np.ones((1, 1)))
    assert spectra.mean_gain(pair, 1, 0, (0, 0.5)) == pytest.approx(4 / np.pi)


@pytest.mark.parametrize("mode", [0, 1])
def test_a_spectrum_integrates_to_the_stationary_variance(mode):
    companion = np.vstack([np.hstack(TRUTH.coefficients[mode]), np.eye(2, 4)])
    variances = linalg.solve_discrete_lyapunov(companion, linalg.block_diag(TRUTH.noise[mode], np.zeros((2, 2))))
    for at in (0, 1):
        assert spectra.band_power(TRUTH, at, (0, 0.5))[mode] == pytest.approx(variances[at, at])
