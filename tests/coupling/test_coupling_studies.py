"""The three studies at small settings, on simulated and on real data."""

import re
import shutil

import pytest
from scipy import signal

from manuscripts import manuscript
from studyreport.data.snapshot import SIMULATION_MARKER
from studyreport.examples import fantasia, sepsis, tilt
from support import REPOSITORY, SHARED, needs_shared


def lighten(study, **settings):
    """Sets each named option wherever the plan has it."""
    plan = (study.reports / "plan.yml").read_text(encoding="utf-8")
    for key, value in settings.items():
        plan = re.sub(rf"(?m)^(    {key}): [\d.]+$", rf"\1: {value}", plan)
    return study.write(plan=plan)


def cut_short(study):
    """Fewer iterations and frequencies than the defaults, for a plan that sets neither."""
    plan = (study.reports / "plan.yml").read_text(encoding="utf-8")
    plan = plan.replace("kind: switching_var\n", "kind: switching_var\n    max_iterations: 30\n")
    return study.write(plan=re.sub(r"kind: (mode|own)_measures\n", r"\g<0>    points: 4\n", plan))


def simulated(study, module, **design):
    study.copy_from(REPOSITORY, module.__name__.rpartition(".")[2])
    study.data.mkdir(parents=True)
    module.write_data(study.data, **design)
    return lighten(study if module is sepsis else cut_short(study), restarts=2, points=4)


def plan_only(study, name, data):
    study.copy_from(REPOSITORY, name)
    shutil.copytree(SHARED / "data" / data, study.data, copy_function=shutil.copyfile)
    return study


def test_tilt_finds_the_simulated_change_and_flags_the_segments(study):
    results = simulated(study, tilt, people=6, repeats=1, hold=100).report()
    assert results["by_person/gain"]["estimate"] < 0 < results["by_person/lf_hf"]["estimate"]
    assert results["primary/gain"]["estimate"] < 0 < results["primary/lf_hf"]["estimate"]
    assert results["primary/gain"]["family"]["size"] == 2 and results["systolic"]["estimate"] < 0
    assert results["by_segment/gain"]["n"] == 6 * 7
    assert [flag["code"] for flag in results["by_segment/gain"]["flags"]] == ["repeated_rows"]
    assert not results["by_person/gain"]["flags"]
    assert "The data are simulated" in manuscript(study)


def test_tilt_finds_nothing_where_posture_does_nothing(study):
    results = simulated(study, tilt, people=6, repeats=1, hold=60, effect=0).report()
    assert min(results[f"by_person/{name}"]["p"] for name in ("gain", "lf_hf")) > 0.05


def test_tilt_counts_who_was_lost_and_only_the_segments_of_the_others(study):
    lighten(simulated(study, tilt, people=4, repeats=1, hold=60), max_iterations=2)
    for name in ("90001.wabp", "90002.anI"):
        (study.data / name).unlink()
    study.report()
    text = manuscript(study)
    assert "Of 4 participants with recordings, 2 could be modelled" in text
    # Each person is upright three times, between four spells supine.
    assert "2 participants held 8 supine and 6 upright segments" in text


@pytest.mark.parametrize("effect", [0, 2])
def test_fantasia_finds_a_weaker_arrhythmia_only_if_there_is_one(study, effect):
    gain = simulated(study, fantasia, per_group=5, minutes=5, effect=effect).report()["by_age/gain"]
    assert (gain["p"] < 0.05 and gain["estimate"] < 0) if effect else gain["p"] > 0.05
    assert ("own RSA gain was significantly lower in the old" in manuscript(study)) == bool(effect)


def test_fantasia_builds_when_only_one_record_has_its_waveform(study):
    simulated(study, fantasia, per_group=5, minutes=12)
    for path in sorted(study.data.glob("*.dat"))[1:]:
        path.unlink()
    assert study.report()["by_age/gain"]["reason"]
    assert study.ledger["steps"]["fit"]["facts"]["participants"] == 1
    assert "The age groups could not be compared on these modes" in manuscript(study)


@pytest.mark.parametrize("effect", [0, 2])
@pytest.mark.slow
def test_sepsis_is_classified_only_if_it_has_an_effect(study, effect):
    simulated(study, sepsis, patients=90, minutes=500, effect=effect)
    patients = (study.data / "patients.csv").read_text(encoding="utf-8")
    study.write(data={"patients.csv": patients + patients.splitlines()[-1].replace("P090", "unrecorded") + "\n"})
    plan = (study.reports / "plan.yml").read_text(encoding="utf-8")
    study.write(plan=re.sub(r"&covariates \[.*\]", "&covariates [age]", plan))
    results = lighten(study, modes=10, order=2, min_samples=50, max_iterations=12, restarts=1).report()
    assert (results["roc/logistic_gain"]["ci"][0] > 0.5) == bool(effect)
    assert (results["means/gain"]["p"] < 0.05) == bool(effect)
    assert (results["own_roc/logistic_gain"]["ci"][0] > 0.5) == bool(effect)
    picked = study.ledger["steps"]["picked"]
    assert picked["facts"]["modes"] == [
        j for j in range(1, 11) if (results[f"odds/mode_{j}"]["p_adjusted"] or 1) < 0.05
    ]
    assert bool(picked["warnings"]) == bool(effect)
    text = manuscript(study)
    assert "without converging" in text and "90 patients; 1 more had no usable recording" in text


@needs_shared
@pytest.mark.slow
def test_real_tilt_records_have_a_lower_gain_and_a_higher_ratio_upright(study):
    study.copy_from(REPOSITORY, "tilt")
    shutil.copytree(SHARED / "data/prcp-tilt/wfdb", study.data, copy_function=shutil.copyfile)
    results = lighten(cut_short(study), restarts=3).report()
    assert study.ledger["steps"]["segmented"]["facts"]["counts"] == {"supine": 8 * 7, "upright": 8 * 6}
    assert results["by_segment/gain"]["estimate"] < 0 < results["by_segment/lf_hf"]["estimate"]
    assert "simulated" not in manuscript(study).lower()


@needs_shared
@pytest.mark.slow
def test_the_abstract_on_real_tilt_records_names_the_reversed_frequencies_and_the_rival_fit(study):
    study.copy_from(REPOSITORY, "tilt")
    shutil.copytree(SHARED / "data/prcp-tilt/wfdb", study.data, copy_function=shutil.copyfile)
    results = study.report()
    assert study.ledger["steps"]["fit"]["facts"]["reached"] > 1
    assert [flag["code"] for flag in results["rivals_by_segment/gain"]["flags"]] == ["rival_fit"]
    [reversal] = [one for one in results["curve/gain"]["details"]["ranges"] if one["direction"] == "higher"]
    abstract = manuscript(study).partition("# Methods")[0]
    assert f"but higher upright at {reversal['first']} to {reversal['last']}" in abstract
    assert "a nearly as likely fit disagreed" in abstract


@pytest.mark.slow
def test_sepsis_concludes_nothing_from_dynamics_alone(study):
    simulated(study, sepsis, patients=120, minutes=400, effect=2, reflex=0)
    (study.data / SIMULATION_MARKER).unlink()
    results = lighten(study, modes=10, min_samples=50, max_iterations=15, restarts=1).report()
    assert results["own_means/map_power"]["p"] < 0.05 < results["squared"]["p"]
    assert "coupling was associated" not in manuscript(study)


@needs_shared
@pytest.mark.slow
def test_real_fantasia_beats_are_analysed_without_their_waveforms(study):
    study.copy_from(REPOSITORY, "fantasia")
    study.write(data={path.name: path.read_bytes() for path in (SHARED / "data/fantasia/wfdb").glob("f1?0[1-5].*")})
    results = lighten(cut_short(study), restarts=1, modes=3).report()
    assert results["rate_by_age/hf"]["estimate"] < 0
    assert results["by_age/gain"]["reason"]
    assert "No participant had a usable respiration signal" in manuscript(study)


@needs_shared
def test_the_gain_from_real_respiration_agrees_with_the_cross_spectrum(study):
    lighten(plan_only(study, "fantasia-respiration", "fantasia"), restarts=1, modes=1)
    for path in (study.data / "wfdb").iterdir():
        if path.stem not in ("f1o03", "f1y01"):
            path.unlink()
    tables = study.tables()
    series = tables.output("breathing").tables[""].frame.dropna()
    assert set(series["record"]) == {"f1o03"}
    volume, rate = series["volume"].to_numpy(), series["hr"].to_numpy()
    frequencies, power = signal.welch(volume, nperseg=50)
    breathing = power.argmax()
    cross_spectral_gain = abs(signal.csd(volume, rate, nperseg=50)[1][breathing]) / power[breathing]
    curve = tables.output("measures").tables["curves"].frame
    [gain] = curve["gain"][(curve["frequency"] - frequencies[breathing]).abs() < 1e-9]
    assert gain == pytest.approx(cross_spectral_gain, rel=0.25)


@needs_shared
def test_real_monitor_data_run_uncleaned(study):
    plan_only(study, "icu-hypotension", "icu-hypotension")
    results = lighten(study, restarts=1, modes=10, max_iterations=5).report()
    assert results["means/level"]["estimate"] < 0
    assert results["roc/logistic_gain"]["n"] == results["means/gain"]["n"] > 35
