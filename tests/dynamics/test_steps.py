"""The steps in a plan of their own: two markers, one input, and a known system behind them."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from support import REPOSITORY, SHARED, needs_r, needs_shared

DICTIONARY = """
    tables:
      events:
        file: events.csv
        columns: {what: {type: category, levels: [rest, task, unused]}, start: {type: number}, end: {type: number}}
      signals:
        files: '{id}.parquet'
        columns: {id: {type: id}, time: {type: number}, fast: {type: number}, slow: {type: number}}
"""
PLAN = """
    derive:
      series:
        kind: align_markers
        data: signals
        markers: {signals: [fast, slow]}
        events: events
        condition: what
        inputs: task
        baseline: {condition: rest}
        split: {share: 0.6}
        rate: 0.5
      models: {kind: state_space, data: series, markers: [fast, slow], orders: [2, 3], delays: {task: [0, 3, 6]}}
      shrunk: {kind: state_space, markers: [fast, slow], data: series, orders: 2, delays: {task: [0, 3]}, shrink: true}
      forecasts: {kind: forecast, data: models/parameters, series: series, steps: 2}
      modelled: {kind: model_responses, data: models/parameters, series: series, window: [-4, 30]}
      observed: {kind: event_responses, data: series, markers: [fast, slow], inputs: task, window: [-4, 30]}
      pc: {kind: response_components, data: modelled, markers: [fast, slow], positive: slow}
    analyses:
      skill: {kind: forecast_skill, data: forecasts, test: paired_t}
      curves: {kind: response_curves, data: modelled, outcomes: [fast, slow]}
      weights: {kind: loadings, data: pc/loadings}
"""
STARTS = range(100, 1400, 120)
# Gain and time constant. Both markers follow the task 6 s late.
SYSTEM = {"fast": (10, 5), "slow": (-4, 15)}


def recording(seed):
    rng, time = np.random.default_rng(seed), np.arange(0, 1500, 0.25)
    task = sum((time >= start + 6) & (time < start + 46) for start in STARTS)
    frame = pd.DataFrame({"time": time})
    for name, (gain, lag) in SYSTEM.items():
        memory = np.exp(-0.25 / lag)
        frame[name] = 70 + lfilter([0, 1 - memory], [1, -memory], gain * task + rng.normal(0, 2, len(time)))
    return frame[rng.random(len(time)) < 0.6]


@pytest.fixture
def known(study):
    events = pd.DataFrame(
        [("rest", 0, 60), *(("task", at, at + 40) for at in STARTS)], columns=["what", "start", "end"]
    )
    data = {f"p{seed}.parquet": recording(seed).to_parquet(index=False) for seed in range(3)}
    return study.write(dictionary=DICTIONARY, plan=PLAN, data={"events.csv": events, **data})


def test_a_plan_recovers_the_delay_and_responses_and_reports_on_them(known):
    results, tables = known.report(), known.tables()
    assert tables.output("models").tables[""].frame["delay_task"].tolist() == [6, 6, 6]
    assert tables.output("shrunk").tables[""].frame["delay_task"].tolist() == [6, 6, 6]
    for step in ("modelled", "observed"):
        means = tables.output(step).tables[""].frame.groupby("time")[list(SYSTEM)].mean()
        for name, (gain, lag) in SYSTEM.items():
            expected = gain * (1 - np.exp(-np.maximum(means.index.to_numpy() - 6, 0) / lag))
            assert means[name].to_numpy() == pytest.approx(expected, abs=0.07 * abs(gain))

    scores = tables.output("forecasts").tables[""].frame.query("horizon == 4")
    expected, found = stats.ttest_rel(scores["r2_model"], scores["r2_naive"]), results["skill/naive/2"]
    assert (found["p"], found["statistic"]) == pytest.approx((expected.pvalue, expected.statistic))

    each = tables.output("modelled").tables[""].frame.query("time > 0").groupby("id")["fast"].mean()
    [group] = results["curves/fast"]["groups"]
    assert (group["n"], group["mean"], group["sem"]) == pytest.approx((3, each.mean(), stats.sem(each)))
    assert results["weights"]["details"]["loadings"] == pytest.approx({"fast": -0.7, "slow": 0.7}, abs=0.05)
    own = tables.output("pc").tables[""].frame.query("id == 'p1'")
    assert own["pc1_velocity"].to_numpy() == pytest.approx(np.r_[np.nan, np.diff(own["pc1"]) / 2], nan_ok=True)


@needs_r
def test_r_agrees_on_the_forecast_tests(known):
    ranks = "      ranks: {kind: forecast_skill, data: forecasts}\n"
    known.write(plan=PLAN + ranks).report()
    ran = known.run("audit", "--recheck")
    assert ran.status == 0, ran.out
    assert len(re.findall(r"(?m)^agrees  +(skill|ranks)/(naive|mean|autoregression)/[12] ", ran.out)) == 12


def test_held_out_measurements_cannot_change_a_model(known):
    before = {name: known.derived(f"{name}/parameters").frame for name in ("models", "shrunk")}
    series = known.derived("series").frame
    for seed in range(3):
        split = series.query(f"id == 'p{seed}' and not held_out")["time"].max()
        frame = recording(seed)
        frame.loc[frame["time"] > split, ["fast", "slow"]] *= -1000
        known.write(data={f"p{seed}.parquet": frame.to_parquet(index=False)})
    assert known.derived("series").frame.query("held_out")["fast"].min() < -1000
    for name, frame in before.items():
        pd.testing.assert_frame_equal(known.derived(f"{name}/parameters").frame, frame, check_exact=True)


@pytest.mark.slow
def test_a_recording_in_other_units_gives_the_same_forecasts_and_responses(known):
    before = {name: known.derived(name).frame for name in ("models", "shrunk", "forecasts", "modelled")}
    for seed in range(3):
        frame = recording(seed).eval("fast = fast / 60").eval("slow = slow * 1.8 + 32")
        known.write(data={f"p{seed}.parquet": frame.to_parquet(index=False)})
    before["modelled"] = before["modelled"].eval("fast = fast / 60").eval("slow = slow * 1.8")
    for name, frame in before.items():
        pd.testing.assert_frame_equal(known.derived(name).frame, frame, rtol=1e-7, atol=1e-10)


def test_the_audit_finds_models_that_lose_and_orders_at_the_edge(known):
    """The held-out responses are upside down, and two states are needed where the grid offers one or two."""
    for seed in range(3):
        frame = recording(seed)
        frame.loc[frame["time"] > 900, ["fast", "slow"]] = 140 - frame[["fast", "slow"]]
        known.write(data={f"p{seed}.parquet": frame.to_parquet(index=False)})
    results = known.write(plan=PLAN.replace("[2, 3]", "[1, 2]")).report()
    assert results["skill/autoregression/2"]["details"]["worse"] == 3 and not results["skill/mean/1"]["flags"]
    found = " ".join(known.run("audit").out.split())
    assert "A model forecasts worse than a baseline" in found and "own autoregression 2 and 4 s ahead" in found
    assert "The order of 3 of 3 models is 2, the largest that was tried" in found and "smallest" not in found


def test_every_event_is_used_or_counted_as_left_out(known):
    """Tasks end 80 s before the next, and the last starts 200 s before the record ends."""
    for options, counts in (("[-4, 210], washout: 70", [11, 0, 1, 10]), ("[-4, 30], washout: 90", [11, 10, 0, 1])):
        events = known.write(plan=PLAN.replace("task, window: [-4, 30]", f"task, window: {options}")).tables()
        output = events.output("observed")
        assert output.tables["events"].frame.iloc[:, 2:].to_numpy().tolist() == [counts] * 3
    assert output.facts["washed_out"] == {"task": 30}


def test_only_a_changed_participant_is_fitted_again(known, capsys):
    known.derived("models")
    known.write(data={"p1.parquet": recording(9).to_parquet(index=False)})
    known.derived("models")
    assert "models: 2 of 3 participants are cached" in capsys.readouterr().err


def test_an_exactly_repeated_row_changes_no_series(known):
    rows = recording(9)
    clean = known.write(data={"p1.parquet": rows.to_parquet(index=False)}).derived("series")
    known.write(data={"p1.parquet": pd.concat([rows, rows.iloc[[40]]]).to_parquet(index=False)})
    series = known.derived("series")
    pd.testing.assert_frame_equal(series.frame, clean.frame, check_exact=True)
    assert [(exclusion.n, exclusion.unit) for exclusion in series.exclusions] == [(1, "rows")]


def test_bad_recordings_are_excluded_with_their_reasons(known):
    good = recording(5)
    bad = {
        "A marker does not vary in the data used for fitting": good.assign(slow=0.1),
        "fast was not measured at baseline": good.assign(fast=good["fast"].where(good["time"] > 90)),
        "A recording has two rows for one time": pd.concat([good, good.tail(1).assign(fast=7.0)]),
        "Too few measurements to fit a model": good.assign(fast=good["fast"].where(good["time"] < 30)),
        "No marker varies in the held-out data": pd.concat([good[good["time"] < 880], good.tail(1)]),
    }
    known.write(data={f"x{at}.parquet": frame.to_parquet(index=False) for at, frame in enumerate(bad.values())})
    forecasts = known.derived("forecasts")
    assert {exclusion.reason: exclusion.n for exclusion in forecasts.exclusions} == dict.fromkeys(bad, 1)
    assert forecasts.frame["id"].nunique() == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{signals: [fast, slow]}", "{signals: [fast, slo]}", "line 5"),
        ("{condition: rest}", "{condition: rets}", "Did you mean 'rest'"),
        ("{share: 0.6}", "{after: {condition: task}}", "give both 'after' and 'before'"),
        ("{share: 0.6}", "{after: {condition: task}, before: {condition: unused}}", "lacks event 1 of “unused”"),
        ("state_space, data: series", "state_space, data: signals", "there is no column 'task'"),
        ("forecast, data: models/parameters", "forecast, data: models", "NAME/parameters"),
        ("series, window: [-4, 30]", "series, window: [-4, 30], scenarios: {a: {onsets: {tsk: 0}}}", "mean 'task'"),
        ("task, window: [-4, 30]", "task, window: [0, 30]", "Start below 0"),
        ("shrink: true", "shrink: true, criterion: aicc", "Use r2"),
        ("shrink: true", "strengths: [0.5]", "Add 'shrink: true'"),
        ("test: paired_t", "steps: [1, 3]", "3 is past the 2 steps"),
    ],
)
def test_bad_options_say_what_to_do(known, old, new, message):
    assert message in known.write(plan=PLAN.replace(old, new)).error()


def test_a_report_builds_when_nothing_can_be_estimated(known):
    plan = PLAN.replace("test: paired_t", "where: horizon > 99").replace("outcomes:", "where: time < 0, outcomes:")
    results = known.write(plan=plan).report(to="html")
    assert results["skill/naive/1"]["reason"] and results["curves/fast"]["reason"]


@needs_shared
@pytest.mark.slow
def test_the_steps_run_on_real_recordings_through_a_plan_alone(study):
    data = SHARED / "data" / "noneeg"
    files = {path.relative_to(data).as_posix(): path.read_bytes() for path in data.rglob("*.*")}
    plan = (study.copy_from(REPOSITORY, "noneeg").reports / "plan.yml").read_text("utf-8")
    results = study.write(plan=plan.replace("steps: 12", "steps: 1"), data=files).report()
    naive, mean = results["skill/naive/1"], results["skill/mean/1"]
    assert naive["n"] == mean["n"] == 15
    # As docs/studies/tcvns.md reports: far better than the mean predictor, and worse than the naive one.
    assert mean["estimate"] > 0 > naive["estimate"] and max(mean["p"], naive["p"]) < 0.01
    # The stage means of the raw data put heart rate 24 bpm above rest under physical stress, and 8 under mental.
    physical, mental = (group["mean"] for group in results["responses/hr"]["groups"])
    assert 30 > physical > 10 > mental > 0
    assert [flag["code"] for flag in results["skill/autoregression/1"]["flags"]] == ["loses_to_baseline"]
    # Shrinking closes the gap to the naive predictor, at the cost of most of the response.
    assert abs(results["shrunk_skill/naive/1"]["estimate"]) < -naive["estimate"] / 5
    means = {group["level"]: group["mean"] for group in results["shrinkage/hr"]["groups"]}
    assert 0 < means["shrunk_modelled/physical"] < physical / 2


def test_a_condition_with_no_event_left_is_warned_of(known):
    tables = known.write(plan=PLAN.replace("task, window: [-4, 30]", "task, window: [-4, 5000]")).tables()
    assert tables.output("observed").warnings[0].startswith("None of the 33 events of 'task' could be used")


def test_an_input_that_is_never_on_is_named(known):
    known.write(data={"events.csv": "what,start,end\nrest,0,60\ntask,1200,1240\n"})
    assert "never on in the data used for fitting ('task'; see 'split' and 'validation'). p1:" in known.error()
