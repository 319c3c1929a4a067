import numpy as np
import pandas as pd
import pytest
from scipy import signal

DICTIONARY = """
tables:
  vitals:
    file: vitals.csv
    columns:
      id: {type: id}
      t: {type: number}
      y: {type: number, unit: bpm}
      x: {type: number, unit: mmHg}
"""
PLAN = """
derive:
  fit: {kind: switching_var, data: vitals, time: t, signals: [y, x], order: 1, modes: 2, restarts: 2, interval: 1}
  measures:
    kind: mode_measures
    data: fit/states
    model: fit/model
    contributions: 2
    measures:
      gain: {of: gain, source: x, signal: y, band: [0, 1/2]}
      low: {of: power, signal: y, band: [0, 0.1]}
      high: {of: power, signal: y, band: [0.1, 0.5]}
      ratio: {of: power_ratio, signal: y, band: [0, 0.1], over: [0.1, 0.5]}
analyses:
  modes: {kind: modes, data: measures/modes}
"""
# The share of each participant's time in which y follows x with gain 2, rather than 0.5.
STRONG = {"a": 0.0, "b": 0.25, "c": 0.75}


def vitals(length=800):
    rng, people = np.random.default_rng(0), []
    for who, share in STRONG.items():
        x = signal.lfilter([1], [1, -0.5], rng.standard_normal(length))
        y = np.where(np.arange(length) < share * length, 2, 0.5) * np.roll(x, 1) + rng.normal(0, 0.3, length)
        people.append(pd.DataFrame({"id": who, "t": np.arange(length), "y": 70 + y, "x": 90 + x}))
    return pd.concat(people, ignore_index=True)


def written(study, rows=None, *changes):
    plan = PLAN
    for old, new in changes:
        assert old in plan
        plan = plan.replace(old, new)
    return study.write(dictionary=DICTIONARY, plan=plan, data={"vitals.csv": vitals() if rows is None else rows})


def test_weighted_measures_recover_each_participants_gain_from_shuffled_rows(study):
    tables = written(study, vitals().sample(frac=1, random_state=1)).tables().output("measures").tables
    people, strong = tables[""].frame, np.array(list(STRONG.values()))
    assert people["mode_2"].to_numpy() == pytest.approx(strong, abs=0.01)
    assert people["gain"].to_numpy() == pytest.approx(0.5 + 1.5 * strong, abs=0.04)
    assert people["gain_2"].to_numpy() == pytest.approx(2 * strong, abs=0.04)
    assert people["ratio"].to_numpy() == pytest.approx((people["low"] / people["high"]).to_numpy())
    assert tables[""].columns["gain"].unit == "bpm/mmHg"
    assert tables["modes"].frame["gain"].tolist() == pytest.approx([0.5, 2], abs=0.04)
    instant = tables["instant"].frame.query("id == 'b'").set_index("t")["gain"]
    assert [instant[100], instant[600]] == pytest.approx([2, 0.5], abs=0.04)
    assert tables["curves"].frame.query("id == 'c'")["gain"].to_numpy() == pytest.approx(1.625, abs=0.08)


def test_absent_rows_are_gaps_and_are_left_out_of_the_likelihood(study):
    rows = vitals()
    gap = rows["t"].between(300, 349)
    absent = written(study, rows[~gap]).tables().output("fit")
    blank = written(study, rows.assign(y=rows["y"].mask(gap), x=rows["x"].mask(gap))).tables().output("fit")
    assert absent.facts == blank.facts
    assert absent.facts["samples"] == 3 * (800 - 1 - 50 - 1)
    careless = written(study, rows[~gap], (", interval: 1", "")).tables().output("fit")
    assert "Set 'interval'" in careless.warnings[0]


def test_gaps_filled_with_noise_fall_into_a_mode_of_their_own(study):
    rows = vitals()
    rows.loc[rows["t"].between(700, 779), "y"] = np.nan
    written(study, rows, ("modes: 2, restarts: 2", "modes: 3, restarts: 6, gaps: noise"))
    states = study.derived("fit/states").frame
    assert ((states["mode"] == "3") == states["y"].isna()).mean() > 0.99


def test_the_methods_state_the_choice_by_bic_and_a_failure_to_converge(study):
    tables = written(study, None, ("modes: 2", "modes: [1, 2], max_iterations: 1")).tables()
    output = tables.output("fit")
    methods = tables.plan.steps["fit"].options.methods(output.facts)
    assert "chose 2, the most on offer" in methods
    assert "stopped after 1 iteration without converging" in methods
    assert any("had not converged" in warning for warning in output.warnings)


def test_a_maximum_that_was_reached_once_is_warned_of(study):
    twice = written(study).tables().output("fit")
    assert (twice.facts["reached"], twice.warnings) == (2, ())
    once = written(study, None, ("restarts: 2", "restarts: 1")).tables().output("fit")
    assert "reached once" in once.warnings[0]


def test_a_power_that_a_rare_and_nearly_unstable_mode_supplies_is_warned_of(study):
    assert not written(study).tables().output("measures").warnings
    rows = vitals().query("id == 'a'").copy()
    # Swings that die away so slowly would be far larger if they were driven for long.
    rows.loc[400:429, "y"] = 70 + 20 * (-0.999) ** np.arange(30) + np.random.default_rng(0).normal(0, 1, 30)
    warnings = written(study, rows).tables().output("measures").warnings
    assert [warning.split("'")[1] for warning in warnings] == ["high", "ratio"]


def test_results_are_equal_for_any_number_of_jobs(study, tmp_path):
    alone = written(study).report()
    other = written(type(study)(tmp_path / "other"))
    assert other.run("report", "--to", "none", "--jobs", "2").status == 0
    assert other.ledger["results"] == alone
    assert other.ledger["steps"] == study.ledger["steps"]


def test_short_or_repeated_series_are_counted_as_exclusions(study):
    rows = vitals()
    rows = pd.concat([rows, rows.head(20).assign(id="short"), rows.head(100).assign(id="twice", t=1)])
    rows = pd.concat([rows, rows.head(2).assign(t=np.nan), rows.iloc[[7]]])
    reasons = {(e.reason, e.n, e.unit) for e in written(study, rows).derived("measures").exclusions}
    assert reasons == {
        ("t is missing", 2, "rows"),
        ("The row repeats an earlier one exactly", 1, "rows"),
        ("Fewer than 50 usable samples", 1, "participants"),
        ("Several rows have the same value of t", 1, "participants"),
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("band: [0, 1/2]", "band: [0.1, 4]"), "cycles per sample, from 0 to 0.5"),
        (("source: x, ", ""), "needs a 'source'"),
        (("source: x", "source: t"), "'t' is not a signal of the model"),
        (("model: fit/model", "model: fit"), "'STEP/model'"),
        (("data: fit/states", "data: vitals"), "'STEP/states'"),
        (("modes: 2", "modes: 90"), "90 modes need at least 3,600 usable samples"),
        (("interval: 1", "interval: 60"), "are not 60 apart"),
        (("data: measures/modes", "data: measures"), "'STEP/modes'"),
        (("restarts: 2", "restarts: 2, finalists: 1"), "Set 'trial_iterations'"),
    ],
)
def test_bad_options_name_the_line_and_the_fix(study, change, message):
    error = written(study, None, change).error()
    assert message in error and "plan.yml, line" in error


EVENTS = """
tables:
  rows: {file: rows.csv, columns: {id: {type: id}, t: {type: number}}}
  events: {file: events.csv, columns: {id: {type: id}, t: {type: number}, text: {type: text}}}
"""


def test_segments_leave_out_transitions_and_ignore_other_events(study):
    plan = """
    derive:
      cut:
        kind: event_segments
        data: rows
        time: t
        events: events
        event_time: t
        event_text: text
        initial: down
        states: {down: {pattern: down}, up: {pattern: up}}
    """
    events = "id,t,text\na,7,Lie down\na,2,Start up\na,4,End UP\na,5,Noise\nb,1,Noise\n"
    rows = pd.DataFrame({"id": ["a"] * 9 + ["b"], "t": [*range(9), 0]})
    cut = study.write(dictionary=EVENTS, plan=plan, data={"rows.csv": rows, "events.csv": events}).derived("cut")
    assert cut.codes("state").tolist() == [0, 0, -1, -1, 1, 1, 1, 0, 0]
    assert cut.frame["segment"].fillna(0).tolist() == [1, 1, 0, 0, 2, 2, 2, 3, 3]
    assert [exclusion.reason for exclusion in cut.exclusions] == ["No event marks a state"]


def test_extract_makes_numbers_and_levels_and_refuses_what_it_cannot_type(study):
    plan = r"""
    derive:
      cut:
        kind: extract
        data: events
        column: text
        pattern: '(\w):(\S+)'
        columns: {side: {levels: [L, R]}, value: {}}
    """
    data = {"rows.csv": "id,t\na,1\n", "events.csv": "id,t,text\na,1,R:1.5\na,2,none\na,3,\na,4,L:-2\n"}
    cut = study.write(dictionary=EVENTS, plan=plan, data=data).derived("cut")
    assert cut.codes("side").tolist() == [1, -1, -1, 0]
    np.testing.assert_array_equal(cut.numbers("value"), [1.5, np.nan, np.nan, -2])
    for text, message in (("X:1", "'X', which is no level"), ("L:1,5", "which is no number"), ("?", "fits no value")):
        assert message in study.write(data={"events.csv": f'id,t,text\na,1,"{text}"\n'}).error("--draft")
