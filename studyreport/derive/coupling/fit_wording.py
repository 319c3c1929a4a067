"""What is recorded and said of a switching autoregression's fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from studyreport.derive.coupling.switching_options import SwitchingOptions
from studyreport.models.switching.fit import Fit
from studyreport.present.text import cite, counted, in_sentence, listing, plural


def facts_of(best: Fit | None, fits: Sequence[Fit]) -> dict[str, Any]:
    if best is None:
        return {"fitted": False}
    candidates = [
        {
            "modes": fit.model.modes,
            "log_likelihood": fit.log_likelihood,
            "bic": fit.bic,
            "iterations": fit.iterations,
            "converged": fit.converged,
            "finished": fit.finished,
            "reached": fit.reached,
        }
        for fit in fits
    ]
    return {
        "fitted": True,
        **next(candidate for candidate in candidates if candidate["modes"] == best.model.modes),
        "samples": best.samples,
        "last_rise": (best.history[-1] - best.history[-2]) / best.samples,
        "shares": best.shares.tolist(),
        "unstable": (np.flatnonzero(best.model.pole_radii() >= 1) + 1).tolist(),
        "flat": [mode + 1 for mode in best.floored],
        "maxima": [{"log_likelihood": fit.log_likelihood, "reached": fit.reached} for fit in (best, *best.rivals)],
        "candidates": candidates,
    }


def name_modes(numbers: Sequence[int]) -> str:
    return f"{plural('mode', len(numbers))} {listing([str(number) for number in numbers])}"


def _edge_of_range(facts: Mapping[str, Any]) -> bool:
    return len(facts["candidates"]) > 1 and facts["modes"] == facts["candidates"][-1]["modes"]


def warnings_of(facts: Mapping[str, Any]) -> list[str]:
    if not facts["fitted"]:
        return ["There are no rows, so no model was fitted."]
    warnings = [
        f"The fit with {fit['modes']} modes had not converged after {fit['iterations']} iterations. "
        "Raise 'max_iterations'."
        for fit in facts["candidates"]
        if not fit["converged"]
    ]
    if facts["modes"] > 1 and facts["reached"] == 1:
        warnings.append(
            f"The likeliest fit was reached once, in {_starts(facts['finished'])} run to the end. A likelier one may "
            "exist, and another seed may give other modes and other results. Raise 'restarts', and 'finalists' if "
            "there is a trial, or use fewer modes."
        )
    if _edge_of_range(facts):
        warnings.append("BIC chose the most modes on offer, and may prefer more. Extend 'modes'.")
    if facts["unstable"]:
        warnings.append(
            f"Unstable dynamics in {name_modes(facts['unstable'])}: such a mode has no stationary spectrum, and its "
            "power is only the value of the formula."
        )
    if facts["flat"]:
        warnings.append(
            f"A signal is all but constant in {name_modes(facts['flat'])}, as with a pacemaker or a frozen monitor. "
            "The noise there is held at its floor, on which the likelihood and BIC then depend."
        )
    return warnings


def methods(step: SwitchingOptions, facts: Mapping[str, Any]) -> str:
    signals = listing([in_sentence(label) for label in facts["labels"]])
    if not facts["fitted"]:
        return f"The planned model of {signals} could not be fitted, for want of data."
    process = "vector autoregression" if len(step.signals) > 1 else "autoregression"
    people = counted(facts["participants"], "participant")
    sentences = [
        f"A switching {process} of order {step.order}{cite('lehman2018')} was fitted to {signals}"
        f"{', less each participant’s mean' * step.centre} ({facts['samples']:,} {step.sample}s from {people}). Its "
        "modes and their transition probabilities were shared by the cohort, and modes are numbered by prevalence.",
        _number_of_modes(step, facts),
    ]
    if facts["gap_share"]:
        gaps = f"Incomplete {step.sample}s ({100 * facts['gap_share']:.2g}%)"
        sentences.append(
            f"{gaps} were filled with Gaussian noise that had the cohort’s standard deviations."
            if step.gaps == "noise"
            else f"{gaps}, and the {step.order} after each gap, were left out of the likelihood."
        )
    return " ".join([*sentences, _iterations(step, facts)])


def _number_of_modes(step: SwitchingOptions, facts: Mapping[str, Any]) -> str:
    if len(step.modes) == 1:
        return f"The number of modes was fixed at {facts['modes']}."
    offered = listing([str(count) for count in sorted(step.modes)])
    edge = ", the most on offer" * _edge_of_range(facts)
    return (
        f"Among {offered} modes, the Bayesian information criterion{cite('schwarz1978')} chose {facts['modes']}{edge}."
    )


def _count(iterations: int) -> str:
    return f"{iterations} {plural('iteration', iterations)}"


def _starts(count: int) -> str:
    return f"{count} {plural('start', count)}"


def _search(step: SwitchingOptions, facts: Mapping[str, Any]) -> str:
    text = f"Expectation–maximisation{cite('dempster1977')} ran from"
    if step.restarts == 1 or facts["modes"] == 1:
        return f"{text} one seeded start"
    text += f" {step.restarts} seeded starts"
    if facts["finished"] < step.restarts:
        trial = min(step.trial_iterations or step.max_iterations, step.max_iterations)
        text += f", of which the {facts['finished']} likeliest after {_count(trial)} went on"
    return f"{text}. The likeliest fit, reached by {_starts(facts['reached'])}, was kept,"


def _iterations(step: SwitchingOptions, facts: Mapping[str, Any]) -> str:
    text = _search(step, facts)
    tolerance = np.format_float_positional(step.tolerance, trim="-")
    if facts["converged"]:
        text += (
            f" and converged after {_count(facts['iterations'])} (the log-likelihood rose by less than {tolerance} "
            f"per {step.sample})."
        )
    else:
        rise = np.format_float_positional(facts["last_rise"], 2, fractional=False, trim="-")
        text += (
            f" and was stopped after {_count(facts['iterations'])} without converging: the log-likelihood was still "
            f"rising by {rise} per {step.sample}, against a tolerance of {tolerance}."
        )
    others = [
        str(fit["modes"]) for fit in facts["candidates"] if not fit["converged"] and fit["modes"] != facts["modes"]
    ]
    return text + (f" The candidates with {listing(others)} modes did not converge." if others else "")
