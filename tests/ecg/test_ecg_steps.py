import shutil

import numpy as np
import pandas as pd
import pytest

from studyreport.signals.attractor import attractor, profiles, unit_range
from studyreport.signals.ecg_filter import zero_phase_filter
from support import SHARED, needs_shared

DICTIONARY = """
tables:
  ecg:
    files: '{id}_{arm}.csv'
    columns:
      id: {type: id}
      arm: {type: category, levels: [a, b]}
      time: {type: number, unit: s}
      ecg: {type: number}
  events:
    file: events.csv
    key: [id, arm]
    columns:
      id: {type: id}
      arm: {type: category, levels: [a, b]}
      onset: {type: number, unit: min}
"""
PLAN = """
derive:
  spar:
    kind: ecg_attractors
    data: ecg
    signal: ecg
    time: time
    by: arm
    events: events
    epochs:
      before: {to: onset, last: 20}
      after: {from: onset, first: 20}
"""
MITDB = """
tables:
  ecg:
    files: '{id}.hea'
    columns: {id: {type: id}, time: {type: number}, lead: {type: number, source: MLII, unit: mV}}
"""


def paced(before, after):
    """A minute at 256 Hz whose heart rate changes at 30 s."""
    clock = np.arange(60 * 256) / 256
    beats = np.concatenate([np.arange(0.25, 30, 60 / before), np.arange(30.25, 60, 60 / after)])
    ecg = np.exp(-(((clock[:, None] - beats) / 0.015) ** 2)).sum(axis=1) + 0.05 * np.sin(clock)
    return pd.DataFrame({"time": clock.round(3), "ecg": ecg})


def trial(study, plan=PLAN, onsets=(0.5, 0.5), **files):
    events = pd.DataFrame({"id": "p", "arm": ["b", "a"], "onset": onsets[::-1]})
    data = {"p_a": paced(60, 80), "p_b": paced(100, 120), "events": events} | files
    return study.write(dictionary=DICTIONARY, plan=plan, data={f"{name}.csv": rows for name, rows in data.items()})


def test_an_exactly_repeated_sample_changes_no_measure(study):
    clean, rows = trial(study).derived("spar"), paced(60, 80)
    repeated = trial(study, p_a=pd.concat([rows[:4000], rows[3999:]])).derived("spar")
    pd.testing.assert_frame_equal(repeated.frame, clean.frame, check_exact=True)
    assert [(exclusion.n, exclusion.unit) for exclusion in repeated.exclusions] == [(1, "rows")]


def test_each_epoch_comes_from_its_own_recording_and_time(study):
    rows = trial(study).derived("spar").frame
    assert rows[["arm", "epoch"]].to_numpy().tolist() == [[arm, when] for arm in "ab" for when in ("before", "after")]
    assert rows["heart_rate"].tolist() == pytest.approx([60, 80, 100, 120], rel=1e-3)
    assert study.derived("spar/segments").frame["start"].tolist() == [10, 20, 30, 40] * 2
    filtered = zero_phase_filter(paced(60, 80)["ecg"].to_numpy(), 256, (0.5, 30))
    segments = [unit_range(filtered[start * 256 : (start + 10) * 256]) for start in (10, 20)]
    each = [[profiles(attractor(segment, 256, size)).peaks().outline for segment in segments] for size in (3, 4, 5, 6)]
    assert rows.loc[0, ["outline", "outline_n5"]].tolist() == pytest.approx([np.mean(each), np.mean(each[2])], rel=1e-4)


def test_gaps_short_periods_and_missing_events_are_counted_not_filled(study):
    holed = paced(60, 80)
    holed.loc[35 * 256, "ecg"] = np.nan
    output = trial(study, onsets=(0.25, np.nan), p_a=holed).tables().output("spar")
    rows = output.tables[""].frame
    assert rows["segments"].tolist() == [1, 2, 0, 0]
    assert rows["outline"].isna().tolist() == [False, False, True, True]
    assert (output.facts["epochs_missing"], output.facts["epochs_short"], len(output.warnings)) == (2, 1, 2)
    segments = trial(study, p_a=holed).derived("spar/segments")
    assert segments.frame["start"].tolist()[:3] == [10, 20, 40]
    assert [(lost.n, lost.unit) for lost in segments.exclusions] == [(1, "segments")]


def test_an_electrode_pop_moves_the_mean_of_an_epoch_but_not_its_median(study):
    popped = paced(60, 60)
    popped.loc[15 * 256 : 15.3 * 256, "ecg"] += 10
    plan = PLAN.split("    epochs:")[0] + "    average: mean\n"
    for own, least, most in ((plan, 0.03, np.inf), (plan.replace("    average: mean\n", ""), 0, 0.01)):
        clean, hit = trial(study, own, p_a=paced(60, 60), p_b=popped).derived("spar").frame["outline"]
        assert least <= abs(hit / clean - 1) < most


def test_a_visit_without_a_recording_is_warned_of(study):
    (trial(study).data / "p_b.csv").unlink()
    assert study.tables().output("spar").warnings == ("1 of 2 rows of 'events' have no usable ECG: p b.",)


def test_a_flat_recording_excludes_only_its_participant(study):
    events = pd.DataFrame({"id": ["p", "p", "q"], "arm": ["a", "b", "a"], "onset": 0.5})
    table = trial(study, q_a=paced(60, 60).assign(ecg=1.0), events=events).derived("spar")
    assert set(table.frame["id"]) == {"p"}
    assert [(lost.reason, lost.n) for lost in table.exclusions] == [("No epoch has enough usable ECG", 1)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    by: arm\n", "", "a participant has a file for each 'arm'"),
        ("to: onset", "to: onsett", "line 10"),
        ("    events: events\n", "", "Name its table in 'events'"),
        ("last: 20", "last: 5", "shorter than a segment"),
        ("time: time", "rate: 50", "too low to filter at 30 Hz"),
        ("by: arm", "by: arm\n    projection: 2", "needs 'embeddings' of at least 5"),
    ],
)
def test_bad_options(study, old, new, message):
    assert message in trial(study, PLAN.replace(old, new)).error()


@needs_shared
def test_real_ecg_gives_the_annotated_beats_and_finite_attractors(study):
    import wfdb
    from wfdb.processing import compare_annotations

    shutil.copytree(SHARED / "data" / "mitdb", study.data, copy_function=shutil.copyfile)
    study.data.chmod(0o755)
    plan = """
    derive:
      beats: {kind: ecg_beats, data: ecg, signal: lead, time: time, notch: 20}
      spar: {kind: ecg_attractors, data: ecg, signal: lead, time: time, epochs: {start: {first: 300}}}
    """
    beats = study.write(dictionary=MITDB, plan=plan).derived("beats").frame
    measures, counts = study.derived("spar").frame.set_index("id"), {}
    for record, found in beats.groupby("id"):
        notes = wfdb.rdann(str(study.data / record), "atr")
        truth = notes.sample[[symbol not in '+~|x"' for symbol in notes.symbol]]
        match = compare_annotations(truth, np.round(found["time"].to_numpy() * 360).astype(int), 54)
        counts[record] = np.array([match.tp, match.fn, match.fp])
        assert measures.loc[record, "heart_rate"] == pytest.approx((truth < 300 * 360).sum() / 5, rel=0.06)
    for (hit, missed, false), least in ((counts["100"], 0.995), (counts["103"], 0.995), (sum(counts.values()), 0.96)):
        assert hit / (hit + missed) >= least and hit / (hit + false) >= least
    assert len(counts) == 5 and measures["segments"].tolist() == [30] * 5
    for name, bins in (("radial_density", 50), ("theta_density", 100), ("max_density", 100**2)):
        assert measures[name].between(1 / bins, 1).all()
    # No point of the unit cube projects farther than 1/√3.
    assert measures["outline_n3"].between(0.1, 3**-0.5).all()
