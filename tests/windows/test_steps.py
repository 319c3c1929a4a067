import numpy as np
import pandas as pd
import pytest

DICTIONARY = """
tables:
  samples:
    file: samples.csv
    key: {key}
    columns:
      id: {{type: id}}
      visit: {{type: category, levels: [a, b]}}
      time: {time}
      hr: {{type: number, label: Heart rate, unit: bpm}}
      x: {{type: number, unit: g}}
      y: {{type: number, unit: g}}
  taps:
    file: taps.csv
    columns:
      id: {{type: id}}
      at: {at}
      {visit}
"""
PLAN = """
title: Demo
derive:
  filled: {{kind: fill_gaps, data: samples, time: time, columns: [hr, x, y]}}
  windows:
    kind: sliding_windows
    data: filled
    time: time
    length: {length}
    every: 30
    signals: {{hr: {{of: hr, stats: [mean, range]}}, acc: {{of: {axes}, stats: max}}}}
    events: taps
    event_time: at
analyses:
  all: {{kind: table_one, data: windows, variables: [hr_mean]}}
"""
NUMBER = "{type: number}"


def ramp(visit="a", seconds=180):
    time = np.arange(seconds)
    return pd.DataFrame({"id": "p1", "visit": visit, "time": time, "hr": 60.0 + time, "x": 3.0, "y": -4.0})


def write(study, samples, taps, *, time=NUMBER, at=None, key="[id, visit, time]", length=60, axes="[x, y]"):
    taps = pd.DataFrame({"id": "p1", **taps})
    visit = "visit: {type: category, levels: [a, b]}" if "visit" in taps else ""
    dictionary = DICTIONARY.format(time=time, at=at or time, key=key, visit=visit)
    plan = PLAN.format(length=length, axes=axes)
    return study.write(dictionary=dictionary, plan=plan, data={"samples.csv": samples, "taps.csv": taps})


def test_absent_rows_and_empty_cells_are_both_gaps(study):
    samples = ramp().drop([10, 11, 12, *range(40, 46)])
    samples.loc[[13, 14], "hr"] = np.nan
    filled = write(study, samples, {"at": [0]}).tables().output("filled")
    frame = next(iter(filled.tables[""].pieces.values())).fetch().frame.set_index("time")
    assert list(frame["hr"].loc[9:15]) == pytest.approx(range(69, 76), abs=1e-3)
    assert frame["hr"].loc[40:45].empty
    assert (filled.facts["signals"]["hr"]["filled"], filled.facts["signals"]["x"]["filled"]) == (5, 3)


@pytest.mark.parametrize("clock", ["seconds", "milliseconds", "datetime"])
def test_features_and_labels_on_any_clock(study, clock):
    column, convert = {
        "seconds": (NUMBER, lambda seconds: seconds + 0.25),
        "milliseconds": ("{type: integer, unit: ms}", lambda seconds: 1000 * seconds),
        "datetime": ("{type: datetime}", lambda seconds: np.datetime64("2020-03-01T23:59:00") + seconds),
    }[clock]
    samples = ramp().assign(time=convert(np.arange(180))).sample(frac=1, random_state=0)
    output = write(study, samples, {"at": convert(np.array([90, 999]))}, time=column).tables().output("windows")
    frame = output.tables[""].frame
    assert list(frame["start"]) == list(convert(np.arange(0, 121, 30)))
    assert list(frame["hr_mean"]) == [89.5, 119.5, 149.5, 179.5, 209.5]
    assert (set(frame["hr_range"]), set(frame["acc_max"])) == ({59}, {5})
    assert list(frame["event"]) == [False, False, True, True, False]
    assert (output.facts["events"], output.facts["events_in_windows"]) == (2, 1)


@pytest.mark.parametrize(("lost", "windows"), [(48, 5), (49, 4)])
def test_a_window_goes_when_over_four_fifths_are_missing(study, lost, windows):
    samples = ramp()
    samples.loc[60 : 60 + lost - 1, "hr"] = np.nan
    facts = write(study, samples, {"at": [0]}).tables().output("windows").facts
    assert (facts["windows"], facts["dropped"]) == (windows, 5 - windows)


def test_every_event_that_labels_no_window_is_warned_of_with_its_reason(study):
    samples = ramp(seconds=400)
    samples.loc[100:299, "hr"] = np.nan
    taps = {"id": ["p1", "p1", "p1", "p2"], "at": [20, 200, 1820, 20]}
    output = write(study, samples, taps).tables().output("windows")
    [warning] = output.warnings
    assert output.facts["events_lost"] == 3 and warning.startswith("3 of the 4 events in 'taps' label no window")
    for reason in ("1 when nothing was being recorded", "1 where windows were dropped", "1 from participants", "clock"):
        assert reason in warning
    assert not write(study, samples, {"at": [20]}).tables().output("windows").warnings


def test_imputed_axes_do_not_shorten_their_vector(study):
    """The wrist turns at random, but the length is always 5."""
    angle = np.random.default_rng(0).uniform(0, 2 * np.pi, 180)
    samples = ramp().assign(x=5 * np.cos(angle), y=5 * np.sin(angle)).drop([70, 71])
    samples.loc[130, "x"] = np.nan
    plan = (write(study, samples, {"at": [0]}).reports / "plan.yml").read_text().replace("stats: max", "stats: min")
    assert list(study.write(plan=plan).derived("windows").frame["acc_min"]) == pytest.approx([5] * 5)
    by_axes = study.write(plan=plan.replace("stats: min", "stats: min, imputed: axes")).derived("windows")
    assert by_axes.frame["acc_min"][1] < 2


def test_visits_are_kept_apart(study):
    both = pd.concat([ramp("a", 60), ramp("b", 60).assign(hr=100.0)])
    frame = write(study, both, {"at": [5], "visit": "b"}).derived("windows").frame
    assert frame[["visit", "hr_mean", "event"]].to_numpy().tolist() == [["a", 89.5, False], ["b", 100, True]]
    assert "'taps' lacks 'visit'" in write(study, both, {"at": [5]}).error()


def test_visits_that_nothing_tells_apart_are_warned_of(study):
    both = pd.concat([ramp("a"), ramp("b")])
    assert "name the columns" in write(study, both, {"at": [5]}, key="[]").tables().output("filled").warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 60.5}, "60.5 samples"),
        ({"axes": "[x, hr]"}, "share one unit"),
        ({"time": "{type: number, unit: beats}"}, "A time needs one of"),
        ({"length": 600}, "No window had enough samples"),
    ],
)
def test_bad_options_are_explained(study, options, message):
    assert message in write(study, ramp(), {"at": [0]}, **options).error()


def turning_wrist(study):
    """A vector of length 5, with a short gap and a longer one. Returns the plan."""
    angle = np.random.default_rng(0).uniform(0, 2 * np.pi, 180)
    samples = ramp().assign(x=5 * np.cos(angle), y=5 * np.sin(angle)).drop([70, 71, *range(130, 138)])
    return (write(study, samples, {"at": [0]}).reports / "plan.yml").read_text().replace("stats: max", "stats: min")


def test_a_second_filling_keeps_the_marks_of_the_first(study):
    again = "  again: {kind: fill_gaps, data: filled, time: time, columns: [hr, x, y], max_gap: 10}\n  windows:"
    study.write(plan=turning_wrist(study).replace("data: filled", "data: again").replace("  windows:", again))
    assert study.tables().output("again").facts["signals"]["x"]["filled"] == 8
    assert list(study.derived("windows").frame["acc_min"]) == pytest.approx([5] * 5)


def test_a_vector_of_axes_computed_from_filled_ones_is_warned_of(study):
    scaled = "  scaled: {kind: compute, data: filled, columns: {u: {value: x * 9.8}, v: {value: y * 9.8}}}\n  windows:"
    plan = turning_wrist(study).replace("data: filled", "data: scaled").replace("  windows:", scaled)
    assert not study.write(plan=plan).tables().output("windows").warnings
    [warning] = study.write(plan=plan.replace("of: [x, y]", "of: [u, v]")).tables().output("windows").warnings
    assert warning.startswith("The axes of 'acc' have no marks of imputation, but the table has x_filled and y_filled")


def test_the_methods_count_the_lost_events(study):
    write(study, ramp(), {"at": [20, 1820, 1900]}).write(template='{{ methods("windows") }}').report(to="html")
    assert "Of 3 events, 2 fell in no window" in (study.latest / "manuscript.html").read_text()
