"""What the methods section says of a cross-validation."""

from collections.abc import Mapping
from typing import Any

from studyreport.derive.learning.problem import inner_names, ratio_names
from studyreport.derive.learning.settings import Design, Model, Select
from studyreport.models.learning.learners import LEARNERS
from studyreport.models.learning.tuning import random_trials
from studyreport.present.text import cite, in_sentence, listing, plural, upper_first

CITATIONS = {
    "adaboost": "freund1997",
    "logitboost": "friedman2000",
    "random_forest": "breiman2001",
    "xgboost": "chen2016",
}
SETTING_NAMES = {
    "c": "C",
    "gamma": "γ",
    "lambda": "λ",
    "learning_rate": "learning rate",
    "features": "features per split",
}


def describe(design: Design, facts: Mapping[str, Any]) -> str:
    if facts["reason"]:
        return f"The planned classifiers of {facts['outcome']} could not be trained: {facts['reason']}."
    models = [_model(design, model, facts) for model in design.models.values()]
    joined = "; ".join(models[:-1]) + "; and " * (len(models) > 1) + models[-1]
    sentences = [
        f"{upper_first(facts['outcome'])} was classified by {joined}.",
        _outer(design, facts),
        *_selections(design, facts),
        _preparation(design, facts),
        _tuning(design, facts),
    ]
    if design.shap:
        sample = f"a random {facts['explained_rows']:,} of " * (facts["explained_rows"] < facts["tested_rows"])
        sentences.append(f"Exact tree SHAP values{cite('lundberg2020')} were computed for {sample}the held-out rows.")
    return " ".join(filter(None, sentences))


def _model(design: Design, model: Model, facts: Mapping[str, Any]) -> str:
    learner = LEARNERS[model.learner]
    searched = learner.searched(model.settings)
    tuned = searched if design.trials_of(model) else {}
    fixed = {
        name: model.settings.get(name, setting.default)
        for name, setting in learner.settings.items()
        if name not in tuned and not (name == "c" and "lambda" in model.settings)
    }
    most = fixed.pop("max_rows", None)
    notes = [f"{SETTING_NAMES.get(name, name)} = {value:g}" for name, value in fixed.items() if value is not None]
    if tuned:
        notes.append(f"{listing([SETTING_NAMES.get(name, name) for name in tuned])} tuned")
    parts = [learner.description + (cite(CITATIONS[model.learner]) if model.learner in CITATIONS else "")]
    if model.substitute_for:
        parts.append(f"a substitute for {model.substitute_for}")
    if notes:
        parts.append(f"with {listing(notes)}")
    if most and most < facts["largest_training_set"]:
        parts.append(f"trained on a random sample of at most {most:,.0f} rows")
    return ", ".join(parts)


def _outer(design: Design, facts: Mapping[str, Any]) -> str:
    outer, unit = design.outer, facts["unit"]
    if outer.scheme == "leave_one_out":
        text = (
            f"Each of the {facts['participants']:,} {unit}s was held out in turn and scored by models trained on "
            f"the others."
        )
    elif outer.scheme == "split":
        tested = facts["tested_participants"]
        text = (
            f"The {unit}s were split once at random, stratified by outcome: {facts['participants'] - tested:,} for "
            f"training and {tested:,} for testing."
        )
    elif outer.scheme == "five_by_two":
        text = (
            f"The {unit}s were halved at random five times, stratified by outcome, and each half was scored by models "
            "trained on the other."
        )
    else:
        repeats = f", repeated {facts['repeats']} times" if facts["repeats"] > 1 else ""
        text = f"Scores came from stratified {facts['folds']}-fold cross-validation by {unit}{repeats}."
    if facts["rebalanced"]:
        text += (
            " Training rows were dropped at random to give all folds the same class counts, since pooled scores are "
            f"otherwise biased against the held-out class{cite('austin2025')}."
        )
    return text


def _selections(design: Design, facts: Mapping[str, Any]) -> list[str]:
    """A sentence for each rule, naming the sets that share it."""
    sets: dict[str, list[str]] = {}
    for name, wanted in design.sets.items():
        if wanted.select:
            sets.setdefault(_selection(wanted.select, wanted.always, facts), []).append(f"“{wanted.label or name}”")
    return [f"For the {plural('set', len(names))} {listing(names)}, {rule}." for rule, names in sets.items()]


def _selection(select: Select, kept: list[str], facts: Mapping[str, Any]) -> str:
    def labels(columns: list[str]) -> str:
        return listing([in_sentence(facts["labels"][column]) for column in columns])

    rules = []
    if select.top:
        rules.append(f"no more than the {select.top} strongest")
    if select.fdr:
        fallback = "" if kept else " (or else the single strongest)"
        rules.append(f"only those that passed a false discovery rate of {select.fdr:g}{fallback}")
    adjusted = f" adjusted for {labels(select.adjust)}" if select.adjust else ""
    summed = ", and adding them into one predictor" if select.combine else ""
    always = f"; {labels(kept)} always stayed in" if kept else ""
    return (
        f"each feature was tested within each training fold by a logistic regression{adjusted}, "
        f"keeping {listing(rules)}{summed}{always}"
    )


def _preparation(design: Design, facts: Mapping[str, Any]) -> str:
    steps = []
    if facts["imputed"]:
        steps.append(f"missing values ({facts['imputed']:,} in all) were replaced by the median")
    if design.scale:
        steps.append("features were standardised")
    if (resample := design.resample) and facts["resampled"]:
        which = "minority class was upsampled" if resample.method == "upsample" else "majority class was undersampled"
        ratios = [label for _, label in map(ratio_names, resample.each) if label not in facts["idle_ratios"]]
        target = f"each of the ratios {listing(ratios)}" if ratios[1:] else f"a ratio of {ratios[0]}"
        steps.append(f"the {which} at random to {target}")
    sentences = [f"Using the training rows alone, {listing(steps)}."] if steps else []
    if idle := facts["idle_ratios"]:
        sentences.append(f"Resampling to {listing(idle)} changed nothing, as the classes were already that even.")
    return " ".join(sentences)


def _tuning(design: Design, facts: Mapping[str, Any]) -> str:
    budgets = {name: trials for name, model in design.models.items() if (trials := design.trials_of(model))}
    if not design.tuning or not budgets:
        return ""
    usual = max(budgets.values(), key=list(budgets.values()).count)
    others = [
        f"{trials} for {in_sentence(design.label_of(name))}" for name, trials in budgets.items() if trials != usual
    ]
    search = "random search"
    if max(budgets.values()) > random_trials(max(budgets.values())):
        search = f"Bayesian optimisation with a tree-structured Parzen estimator{cite('akiba2019')}"
    schemes = listing([inner_names(inner)[1] for inner in design.tuning.inner])
    goal = "maximise the AUC" if design.tuning.metric == "auc" else "minimise the error rate"
    return (
        f"Within each training fold, settings were tuned by {search} ({usual} {plural('trial', usual)}"
        f"{'; ' + listing(others) if others else ''}) to {goal} in {schemes} cross-validation by {facts['unit']}, "
        f"for {facts['fits']:,} fits in all."
    )
