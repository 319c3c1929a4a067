"""Expected values are from R 4.2: glm, brglm2, and profile limits by root finding on refitted models."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special

from prediction_cases import ROW, SEPARATING, A, B, G, Y
from studyreport.stats.logistic import Separation, fit_logistic, hosmer_lemeshow
from studyreport.stats.result import NotEstimable

X = np.c_[A, B, G == 1, G == 2]


def two_by_two(exposed, unexposed):
    counts = [*exposed, *unexposed]
    return np.repeat([1.0, 1, 0, 0], counts)[:, None], np.repeat([1, 0, 1, 0], counts)


def test_wald_profile_and_calibration_agree_with_glm():
    fit = fit_logistic(X, Y)
    wald, profile = fit.odds_ratio(1), fit.odds_ratio(1, "profile")
    assert (np.log(wald.estimate), *wald.ci, wald.p) == approx((0.5413236859, 0.98810411, 2.98803083, 0.05516535))
    assert (*profile.ci, profile.statistic) == approx((1.009734530, 3.103321808, 3.9866356))
    assert (fit.wald_p(1), fit.likelihood_ratio_p(1)) == (wald.p, profile.p)
    calibration = hosmer_lemeshow(fit.outcome, fit.fitted)
    assert (calibration.statistic, *calibration.df) == approx((12.77757531, 8))


def test_firth_agrees_with_brglm2_and_the_penalised_profile():
    fit = fit_logistic(np.c_[SEPARATING, A], Y, firth=True)
    wald, profile = fit.odds_ratio(0), fit.odds_ratio(0, "profile")
    assert (np.log(wald.estimate), wald.details["se"], wald.p) == approx((4.9214657363, 1.7523236182, 0.004976716))
    assert (*np.log(profile.ci), profile.statistic) == approx((2.369556616, 9.997962708, 21.979921525), rel=1e-5)


def test_firth_adds_a_half_to_each_cell_of_a_table():
    assert fit_logistic(*two_by_two((5, 0), (2, 6)), firth=True).odds_ratio(0).estimate == approx(5.5 * 6.5 / 1.25)


def test_units_and_offsets_only_rescale():
    plain = fit_logistic(X, Y).odds_ratio(0, per=10)
    assert plain.estimate == approx(np.exp(2.548861613))
    assert fit_logistic(X * 1e-6 + 1, Y).odds_ratio(0, per=1e-5).ci == approx(plain.ci)
    assert "per" in fit_logistic(X * 1e-6, Y).odds_ratio(0).reason


def test_separation_is_found_in_a_table_and_in_a_combination():
    with pytest.raises(Separation):
        fit_logistic(*two_by_two((5, 0), (2, 6)))
    with pytest.raises(Separation) as found:
        fit_logistic(np.c_[A, SEPARATING], Y)
    assert found.value.columns == [1]
    with pytest.raises(Separation) as found:
        fit_logistic(np.c_[A, B], A > 3 * B)
    assert found.value.columns == [0, 1]


def test_one_overlapping_pair_among_many_rows_is_no_separation():
    x = np.arange(6001.0)
    y = x > 3000
    y[[2999, 3002]] = ~y[[2999, 3002]]
    assert fit_logistic(x[:, None], y).odds_ratio(0).estimate > 1


def test_constant_and_collinear_columns_are_left_out():
    fit = fit_logistic(np.c_[X, ROW * 0, A + B], Y)
    assert fit.odds_ratio(0).ci == approx((0.98605653942, 1.6884549944))
    assert fit.odds_ratio(4).reason and fit.odds_ratio(5).reason
    assert fit.columns_behind(A + B) == [0, 1]


@pytest.mark.parametrize("rows", [ROW < 0, Y])
def test_both_outcomes_must_occur(rows):
    with pytest.raises(NotEstimable):
        fit_logistic(X[rows], Y[rows])


@pytest.mark.parametrize("firth", [False, True])
@pytest.mark.parametrize("inference", ["wald", "profile"])
def test_shuffling_changes_nothing_and_swapping_inverts(firth, inference):
    generator = np.random.default_rng(2)
    for _ in range(3):
        x, order = generator.normal(size=(60, 2)) + Y[:, None] / 2, generator.permutation(60)
        result, shuffled, swapped = (
            fit_logistic(*data, firth=firth).odds_ratio(0, inference)
            for data in [(x, Y), (x[order], Y[order]), (x, ~Y)]
        )
        assert (*shuffled.ci, shuffled.p) == approx((*result.ci, result.p))
        assert (1 / swapped.ci[1], 1 / swapped.ci[0], swapped.p) == approx((*result.ci, result.p))
        assert (result.p < 0.05) == (not result.ci[0] < 1 < result.ci[1])


def test_tied_risks_stay_together():
    fitted = np.repeat([0.1, 0.3, 0.5, 0.7], [5, 15, 20, 20])
    assert hosmer_lemeshow(Y, fitted).df == (1,)
    assert hosmer_lemeshow(Y, np.where(G, 0.3, 0.4)).reason


def test_firth_finds_the_higher_of_two_peaks():
    """Against a grid over the penalised likelihood. One far-out value makes the second peak."""
    x, y = np.r_[np.linspace(-2, 2, 20), 60], np.r_[[0] * 7, 1, 0, 0, 1, 0, [1] * 9]
    design, grid = np.c_[np.ones(21), x], np.mgrid[-1:1:81j, 0:4:401j].reshape(2, -1)
    linear = design @ grid
    information = np.einsum(
        "ia,ig,ib->gab", design, np.exp(-np.logaddexp(0, linear) - np.logaddexp(0, -linear)), design
    )
    heights = y @ linear - np.logaddexp(0, linear).sum(axis=0) + np.linalg.slogdet(information)[1] / 2
    found = fit_logistic(x[:, None], y, firth=True).odds_ratio(0)
    assert np.log(found.estimate) == approx(grid[1, heights.argmax()], abs=0.02)


@pytest.mark.parametrize("seed", [2, 7, 8])
def test_firths_limits_are_where_the_highest_ridge_falls(seed):
    """Against a grid over the other coefficients. In these samples, the nearest ridge falls long before another."""
    random = np.random.default_rng(seed)
    x = random.standard_t(3, size=(10, 2)).round(1)
    y = (random.random(10) < special.expit(2 * x.sum(axis=1))) * 1.0
    design = np.c_[np.ones(10), x]

    def heights(coefficients):
        linear = design @ coefficients
        weights = special.expit(linear) * special.expit(-linear)
        penalty = np.linalg.slogdet(np.einsum("ia,ig,ib->gab", design, weights, design))[1] / 2
        return y @ linear - np.logaddexp(0, linear).sum(axis=0) + penalty

    def profile(slope):
        intercepts, others = np.mgrid[-2:2:161j, -2:2:161j].reshape(2, -1) * (1 + abs(slope))
        best = heights(np.array([intercepts, np.full(len(others), slope), others])).argmax()
        loss = lambda free: -heights(np.array([[free[0]], [slope], [free[1]]]))[0]  # noqa: E731
        return -optimize.minimize(loss, [intercepts[best], others[best]], method="Nelder-Mead").fun

    found = fit_logistic(x, y, firth=True).odds_ratio(0, "profile")
    top = profile(np.log(found.estimate))
    assert [2 * (top - profile(limit)) for limit in np.log(found.ci)] == approx([3.841459] * 2, abs=2e-3)
