from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from studyreport.signals.activity_counts import activity_counts, not_worn
from studyreport.signals.clock import Clock
from studyreport.signals.cosinor import clock_mean_and_sd, two_day_cosinor
from studyreport.signals.ppg import find_pulses
from studyreport.signals.rest_activity import interdaily_stability, intradaily_variability


@pytest.mark.parametrize("rate", [30, 100])
def test_counts_of_a_steady_shake_ignore_gravity_and_gaps(rate):
    seconds = np.round(np.arange(180 * rate) / rate, 3)
    seconds = seconds[(seconds < 100) | (seconds > 104)]
    starts, counts = activity_counts(1_599_999_990 + seconds, 1 + 0.5 * np.sin(2 * np.pi * 2.3 * seconds))
    assert (starts - starts[0]).tolist() == [0, 30, 60, 90, 120, 150]
    assert np.isnan(counts).tolist() == [False, False, False, True, False, False]
    assert counts[[1, 2, 4]] == pytest.approx(66 * 30 * 0.5 - 3.3, rel=0.02)


def test_a_still_wrist_counts_zero():
    assert activity_counts(np.arange(1800) / 30, np.ones(1800))[1].tolist() == [0, 0]


def test_non_wear_survives_a_bump_but_sleep_is_worn():
    sleep, table = [0] * 25 + [9], [0] * 70 + [40] + [0] * 70
    off = not_worn(np.array(sleep * 10 + table + [50] + [0] * 20 + [np.nan] * 200 + [0] * 5, float), 60, 7200)
    assert np.flatnonzero(off).tolist() == list(range(260, 401))


def test_pulses_at_30_hz_are_timed_to_a_few_milliseconds():
    random = np.random.default_rng(0)
    beats = np.cumsum(0.85 + 0.05 * np.sin(np.arange(140) * 1.3))
    seconds = np.arange(118 * 30) / 30
    since = seconds[:, None] - beats
    wave = (np.exp(-((since / 0.1) ** 2)) + 0.35 * np.exp(-(((since - 0.3) / 0.13) ** 2))).sum(axis=1)
    wave += 0.3 * np.sin(seconds) + random.normal(0, 0.01, len(wave))
    noisy = (seconds > 60) & (seconds < 66)
    wave[noisy] = random.normal(0, 1, noisy.sum())
    pulses = find_pulses(seconds, wave)
    calm = (pulses.seconds > 5) & (pulses.seconds < 55)
    truth = 1000 * np.diff(beats, prepend=0)[np.searchsorted(beats, pulses.seconds[calm])]
    assert calm.sum() == ((beats > 5.07) & (beats < 55.07)).sum()
    assert np.abs(pulses.intervals[calm] - truth).max() < 8
    assert pulses.quality[calm].min() > 0.95
    assert np.median(pulses.quality[(pulses.seconds > 60) & (pulses.seconds < 66)]) < 0.7
    with pytest.raises(ValueError, match="No pulses"):
        find_pulses(seconds, np.full(len(seconds), 512.3))


def test_cosinor_is_least_squares_on_two_days_and_needs_the_night():
    random = np.random.default_rng(0)
    time = np.sort(random.uniform(0, 96, 900))
    time = time[(time < 48) | (time % 24 > 10)]
    values = random.gamma(2, 50 + 40 * np.cos((time - 23) * np.pi / 12))
    fit = two_day_cosinor((time // 24).astype(int), time % 24, values, 4, 100)
    angle = time[time < 48] * np.pi / 12
    mesor, a, b = np.linalg.lstsq(np.c_[angle**0, np.cos(angle), np.sin(angle)], values[time < 48])[0]
    expected = [mesor, np.hypot(a, b), np.arctan2(b, a) * 12 / np.pi % 24]
    assert [fit.mesor[1], fit.amplitude[1], fit.acrophase[1]] == pytest.approx(expected)
    assert np.isnan(fit.mesor).tolist() == [True, False, False, True]


def test_clock_times_average_on_the_circle():
    mean, sd = clock_mean_and_sd(np.array([23.5, 1.5, np.nan]))
    assert (mean, sd) == pytest.approx((0.5, np.sqrt(-2 * np.log(np.cos(np.pi / 12))) * 12 / np.pi))
    assert np.isnan(clock_mean_and_sd(np.array([6.0, 18.0]))).all()


def test_stability_and_variability_of_a_sine_and_of_noise():
    hour = np.arange(24 * 200) % 24
    sine, noise = np.sin(hour * np.pi / 12), np.random.default_rng(0).normal(size=len(hour))
    assert intradaily_variability(sine) == pytest.approx(2 - 2 * np.cos(np.pi / 12), rel=1e-3)
    assert intradaily_variability(noise) == pytest.approx(2, abs=0.1)
    assert interdaily_stability(noise, hour) < 0.02
    assert interdaily_stability(np.where(noise > 0, sine, np.nan), hour) == pytest.approx(1)
    assert np.isnan(interdaily_stability(noise[:25], hour[:25]))


@pytest.mark.parametrize("zone", ["America/New_York", "Australia/Lord_Howe", "Asia/Kolkata"])
def test_clocks_agree_with_pandas_both_ways(zone):
    elapsed = np.arange(1_546_300_800, 1_546_300_800 + 365 * 86_400, 600.0)
    local = pd.to_datetime(elapsed, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    shown = local.to_numpy("datetime64[s]").astype(float)
    clock = Clock.of(ZoneInfo(zone), elapsed[0], elapsed[-1])
    assert (clock.shows(elapsed) == shown).all() and (clock.elapsed(shown) == elapsed).all()


@pytest.mark.parametrize("days", [3, 12])
def test_noise_has_a_stability_of_one_over_the_days_and_an_adjusted_one_of_zero(days):
    hour, noise = np.tile(np.arange(24), days), np.random.default_rng(0).normal(size=(400, 24 * days))
    plain, adjusted = ([interdaily_stability(row, hour, adjusted=flag) for row in noise] for flag in (False, True))
    assert [np.mean(plain), np.mean(adjusted)] == pytest.approx([23 / (24 * days - 1), 0], abs=0.015)
