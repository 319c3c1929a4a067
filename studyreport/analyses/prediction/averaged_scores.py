"""Scores averaged over the repetitions of a cross-validation are an ensemble's, which tends to beat its models."""

from dataclasses import replace

from studyreport.analyses.analysis import View
from studyreport.data.dataset import Dataset
from studyreport.models.learning.metrics import AVERAGED_SCORE
from studyreport.stats.result import Flag, Result

ENSEMBLE = Flag(
    "optimism",
    "Each score is a mean over repetitions, so this is the performance of an ensemble of models, which is usually "
    "better than that of one. For one model's, analyse the step's table 'predictions' or 'pooled'.",
)


def flag_if_averaged(result: Result, data: Dataset, score: str) -> Result:
    averaged = data.columns[score].description == AVERAGED_SCORE
    return replace(result, flags=(*result.flags, ENSEMBLE)) if averaged else result


def averaging_sentences(view: View) -> list[str]:
    if not any(flag.message == ENSEMBLE.message for result in view.results.values() for flag in result.flags):
        return []
    return ["Scores were first averaged over the repetitions, so they are those of an ensemble of models."]
