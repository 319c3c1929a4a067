import numpy as np
import pandas as pd
import pytest

DICTIONARY = """
tables:
  counts:
    files: counts/{id}.csv
    columns: {id: {type: id}, time: {type: datetime}, counts: {type: number}}
  beats:
    files: beats/{id}.csv
    columns: {id: {type: id}, time: {type: datetime}, rr: {type: number, unit: s}}
"""
PLAN = """
derive:
  rhythm: {{kind: rest_activity, data: counts, time: time, counts: counts, epoch: 300, {clock}}}
  heart: {{kind: hrv, data: beats, time: time, interval: rr, during: rhythm/rest, spans: [2], {clock}}}
"""
ZONE = "America/New_York"


def wearer(first="2019-11-01 12:00", peak=15):
    """Five days of a cosine on the local clock, with a burst of beats at 03:00 and at 15:00."""
    start = pd.Timestamp(first, tz=ZONE)
    times = pd.date_range(start, start + pd.DateOffset(days=5), freq="5min", inclusive="left")
    counts = pd.DataFrame(
        {"time": times, "counts": 100 + 80 * np.cos((times.hour + times.minute / 60 - peak) * np.pi / 12)}
    )
    bursts = []
    for day, moment in enumerate(times[(times.minute == 0) & (times.hour % 12 == 3)]):
        rr = (1 + 0.01 * (day // 2) if moment.hour == 3 else 0.7) + 0.01 * (-1.0) ** np.arange(290)
        bursts.append(pd.DataFrame({"time": moment + pd.to_timedelta(np.round(rr.cumsum(), 3), "s"), "rr": rr}))
    return counts, pd.concat(bursts)


def set_up(study, people, times_are="utc", clock=None):
    data = {}
    for who, tables in people.items():
        for name, frame in zip(("counts", "beats"), tables, strict=True):
            data[f"{name}/{who}.csv"] = (
                frame.assign(time=frame.time.dt.tz_localize(None)) if times_are == "local" else frame
            )
    clock = f"times_are: {times_are}, time_zone: {ZONE}" if clock is None else clock
    return study.write(dictionary=DICTIONARY, plan=PLAN.format(clock=clock), data=data)


@pytest.mark.parametrize("times_are", ["utc", "local"])
@pytest.mark.parametrize(("first", "hours"), [("2019-11-01 12:00", 25), ("2019-03-08 12:00", 23)])
def test_a_change_of_the_clocks_moves_nothing(study, times_are, first, hours):
    tables = set_up(study, {"a": wearer(first)}, times_are).tables()
    days, row = (tables.output("rhythm").tables[name].frame for name in ("", "summary"))
    assert days.worn_hours.tolist() == [24, hours, 24, 24, 24]
    assert days[["mesor", "amplitude", "acrophase", "rest_onset"]][1:].to_numpy() == pytest.approx(
        np.tile([100, 80, 15, 21], (4, 1))
    )
    assert row.stability[0] == pytest.approx(1) and row.rest_onset_sd[0] == pytest.approx(0, abs=1e-5)
    assert days.rhythm_strength[0] == pytest.approx((100 + 160 / np.pi) / (100 - 160 / np.pi), rel=1e-3)
    heart = tables.output("heart").tables
    assert heart["days"].frame.day.tolist() == [1, 2, 3, 4, 5]
    assert heart["days"].frame.nn_mean.tolist() == pytest.approx([1000, 1010, 1020, 1030, 1040], abs=0.1)
    assert heart["summary"].frame.rmssd_mean[0] == pytest.approx(20)
    assert heart["spans"].frame.nn_mean_mean_2d[0] == pytest.approx(1005, abs=0.1)


def test_a_day_sleeper_rests_by_day_and_late_onsets_follow_early_ones(study):
    tables = set_up(study, {"a": wearer(peak=19), "b": wearer(peak=5)}).tables().output("rhythm").tables
    assert tables["summary"].frame.rest_onset_mean.tolist() == pytest.approx([25, 35])
    rest = tables["rest"].frame.query("id == 'b' and day == 4")
    assert (rest.end - rest.start).sum() / pd.Timedelta(hours=1) == pytest.approx(12, abs=0.1) and len(rest) == 2


@pytest.mark.parametrize(("clock", "warned"), [(None, False), ("", True)])
def test_a_cohort_whose_peaks_straddle_midnight_is_warned_of(study, clock, warned):
    """19:00 and 21:00 in New York's summer are 23:00 and 01:00 in UTC."""
    people = {who: wearer("2019-06-01 12:00", peak) for who, peak in (("a", 19), ("b", 21))}
    output = set_up(study, people, clock=clock).tables().output("rhythm")
    assert output.tables["summary"].frame.acrophase_mean.tolist() == pytest.approx([23, 1] if warned else [19, 21])
    assert ["'acrophase_mean' lies shortly before 00:00" in text for text in output.warnings] == [True] * warned


def test_non_wear_and_gaps_do_not_count_as_rest(study):
    counts, beats = wearer("2019-06-01 12:00")
    counts.loc[300:340, "counts"] = 0
    days = set_up(study, {"a": (counts.drop(range(600, 660)), beats)}).derived("rhythm")
    assert days.frame.mesor[1:].tolist() == pytest.approx([100] * 4)
    assert [(lost.reason, lost.n) for lost in days.exclusions] == [("The device was not worn", 41)]


def with_options(study, rhythm, heart=""):
    plan = PLAN.format(clock="").replace("epoch: 300, ", f"epoch: 300, {rhythm}")
    return study.write(plan=plan.replace("spans: [2], ", heart)).tables()


def test_a_still_device_that_counts_above_zero_is_removed_or_warned_of(study):
    counts, beats = wearer("2019-06-01 12:00")
    counts.loc[3 * 288 :, "counts"] = np.resize([0, 3, 3], 2 * 288)
    output = set_up(study, {"a": (counts, beats)}, "local", clock="").tables().output("rhythm")
    assert output.tables[""].frame.worn_hours.tolist() == [24, 24, 24, 0, 0] and not output.warnings
    [warning] = with_options(study, "non_wear: {still_hours: null}").output("rhythm").warnings
    assert warning.startswith("2 analysed days had under 5%")


def test_unequal_days_are_warned_of_and_too_few_leave_the_features_missing(study):
    counts, beats = wearer("2019-06-01 12:00")
    set_up(study, {"a": (counts, beats), "b": (counts[: 3 * 288], beats)}, "local", clock="")
    [warning] = study.tables().output("rhythm").warnings
    assert "3 to 5 usable days" in warning and "0.33 and 0.20" in warning
    assert not with_options(study, "features: [stability, stability_adjusted]").output("rhythm").warnings
    tables = with_options(study, "min_days: 4", "min_days: 4")
    for step, feature, days in (("rhythm", "mesor_mean", "days_usable"), ("heart", "rmssd_mean", "days_with_hrv")):
        output = tables.output(step)
        rows = output.tables["summary"].frame
        assert rows[feature].isna().tolist() == [False, True] and rows[days].tolist() == [5, 3]
        assert output.warnings == ("Fewer than 4 days are usable, so the features are missing, for b.",)


def test_a_span_never_sees_later_days(study):
    counts, beats = wearer()
    counts["counts"] *= np.random.default_rng(0).gamma(2, 1, len(counts))
    changed = counts.assign(counts=counts.counts.where(counts.index < 3 * 288 + 12, 999))
    set_up(study, {"a": (counts, beats), "b": (changed, beats)})
    study.write(plan=(study.reports / "plan.yml").read_text().replace("epoch: 300", "epoch: 300, spans: [3, 4]"))
    spans = study.derived("rhythm/spans").frame
    assert (spans.filter(like="_3d").nunique() == 1).all() and spans.mesor_mean_4d.nunique() == 2


def test_recordings_that_would_mislead_are_excluded_with_a_reason(study):
    counts, beats = wearer("2019-06-01 12:00")
    people = {"a": (counts, beats), "b": wearer(), "c": (counts[::2], beats), "d": (counts[:200], beats)}
    assert set_up(study, people, "local", clock="").tables().output("rhythm").warnings == (
        "Participant b is excluded: Times repeat, as local times do without a time zone",
        "Participant c is excluded: The counts are not an 'epoch' of 300 s apart",
        "Participant d is excluded: Follow-up is shorter than two days",
    )


@pytest.mark.parametrize(
    ("clock", "message"),
    [
        ("time_zone: Europe/Oslo", "needs 'time', and 'times_are'"),
        ("times_are: utc, time_zone: Europe/Olso", "'Europe/Oslo'?"),
    ],
)
def test_a_time_zone_is_checked_at_its_line(study, clock, message):
    error = set_up(study, {"a": wearer()}, clock=clock).error()
    assert message in error and "line 2" in error


def test_raw_signals_reach_hrv_and_counts_through_a_plan(study):
    seconds = np.arange(30 * 320) / 30
    beats = np.cumsum(0.9 + 0.04 * np.sin(2 * np.pi * 0.25 * 0.9 * np.arange(360)))
    ppg = np.exp(-(((seconds[:, None] - beats) / 0.12) ** 2)).sum(axis=1)
    dictionary = """
    tables:
      raw:
        files: "{id}.csv"
        columns: {id: {type: id}, ppg: {type: number}, z: {type: number, unit: mg}}
    """
    plan = """
    derive:
      counts: {kind: activity_counts, data: raw, rate: 30, axis: z}
      pulses: {kind: pulses, data: raw, rate: 30, signal: ppg, invert: true}
      heart: {kind: hrv, data: pulses, time: time, interval: interval, quality: quality, min_quality: 0.9}
      shown: {kind: one_participant, data: counts, id: a}
    """
    study.write(
        dictionary=dictionary, plan=plan, data={"a.csv": pd.DataFrame({"ppg": -ppg, "z": 100 * np.sin(14 * seconds)})}
    )
    row = study.derived("heart/summary").frame.iloc[0]
    assert [row.nn_mean_mean, row.hf_mean] == pytest.approx([900, 800], rel=0.06)
    assert study.derived("shown").frame.counts[5] == pytest.approx(66 * 3 - 3.3, rel=0.02)
    study.write(
        dictionary=dictionary.replace(", unit: mg", ""),
        plan=plan + "analyses: {t: {kind: table_one, data: counts, variables: [counts]}}",
    )
    assert "'z' has no unit. Set its 'unit' in the dictionary to one of g, mg" in study.error()
