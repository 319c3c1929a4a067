"""R calls for logistic models, ROC curves and classifiers. Each gives the values of one part of an analysis."""

from collections.abc import Mapping
from typing import Any

from studyreport.analyses.prediction.odds_model import CALIBRATION
from studyreport.analyses.prediction.predictors import expand_patterns
from studyreport.data.dictionary import NUMERIC
from studyreport.review.recheck.code import Code, Job, call


def logistic(job: Job, part: str) -> list[Code]:
    return _from_model(job, job.results[part], job.options["terms"], [])


def logistic_screen(job: Job, part: str) -> list[Code]:
    result, covariates = job.results[part], job.options["adjust_for"]
    if result["test"] == CALIBRATION:
        return _from_model(job, result, [*covariates, part.removesuffix(f"/{CALIBRATION}")], [])
    predictor = result["details"]["column"]
    if result["supporting"]:
        return _from_model(job, result, [predictor], covariates)
    return _from_model(job, result, [*covariates, predictor], [])


def _from_model(job: Job, result: Mapping[str, Any], terms: list[str], also_complete: list[str]) -> list[Code]:
    if result["reason"]:
        return []
    options, details = job.options, result["details"]
    rows, also = job.columns(options["outcome"], *terms), job.columns(*also_complete) if also_complete else None
    model = job.define("model", call("logistic_model", rows, also=also, firth=options["method"] == "firth" or None))
    if result["test"] == CALIBRATION:
        return [call("hosmer_lemeshow", model)]
    column, profile = details["column"], options["inference"] == "profile" or None
    if "level" in details:
        level = job.position(column, details["level"]["level"])
        return [call("odds_ratio", model, job.rows.use(column), level=level, profile=profile)]
    units = [unit for name, unit in options["per"].items() if column in _matching(job, name)]
    return [call("odds_ratio", model, job.rows.use(column), per=units[-1] if units else None, profile=profile)]


def _matching(job: Job, pattern: str) -> list[str]:
    return expand_patterns([pattern], job.rows.data, NUMERIC, "per")


def auc(job: Job, part: str) -> list[Code]:
    result, method = job.results[part], job.options["method"]
    details = result["details"]
    if result["estimate"] is None:
        return []
    if "first" in details:
        first, second = _curves(job, details["first"]), _curves(job, details["second"])
        return [call("auc_difference", first, second, method, paired=not job.options["by"])]
    if "curve" in details:
        rule, target = result["options"]["rule"], result["options"]["target"]
        curves = _curves(job, details["curve"])
        return [call("operating_point", curves, rule, target=target, intervals=method != "bootstrap")]
    return [call("auc_estimate", _curves(job, part), "bootstrap" if result["reason"] else method)]


def _curves(job: Job, part: str) -> Code:
    options, score = job.options, job.results[part]["details"]["score"]
    scores = [result["details"].get("score") for result in job.results.values()]
    rows = job.define(
        "cases", job.columns(*(options[key] for key in ("outcome", "by", "repetition", "subject")), *scores)
    )
    subset = None
    if by := options["by"]:
        subset = Code(f"{job.column(by)} == {job.position(by, part.removeprefix(f'{score}/{by}='))}")
    # R numbers levels from 1, and a cut-off counts them from 0.
    values = Code(f"as.numeric({job.column(score)}) - 1") if job.rows.data.is_categorical(score) else job.column(score)
    arguments = (rows, job.option("outcome"), values)
    return job.define("curves", call("roc_curves", *arguments, repetition=job.option("repetition"), subset=subset))


def five_by_two(job: Job, part: str) -> list[Code]:
    result = job.results[part]
    if result["reason"]:
        return []
    first, second = (job.position(job.options["by"], group["level"]) for group in result["groups"])
    columns = map(job.option, ("outcome", "by", "repetition", "fold"))
    combined = result["test"] == "five_by_two_f" or None
    return [call("five_by_two", *columns, first=first, second=second, combined=combined)]
