"""The options of `cross_validate`."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from studyreport.derive.step import Step
from studyreport.errors import suggest
from studyreport.models.learning.learners import LEARNERS
from studyreport.options import AnyColumn, CategoryColumn, MeasuredColumn, TableName
from studyreport.schema import OneOrMore, Schema, Text, key_error

Patterns = Annotated[list[Text], OneOrMore]
Columns = Annotated[list[MeasuredColumn], OneOrMore]
Ratio = tuple[PositiveFloat, PositiveFloat]


def _count_or(word: str, least: int) -> AfterValidator:
    def check(value: Any) -> Any:
        if value != word and (isinstance(value, bool) or not isinstance(value, int) or value < least):
            raise ValueError(f"found {value!r}. Use a whole number of at least {least}, or {word}.")
        return value

    return AfterValidator(check)


class Select(Schema):
    top: PositiveInt | None = None
    fdr: float | None = Field(default=None, gt=0, lt=1)
    adjust: Columns = Field(default_factory=list)
    combine: Literal["sum"] | None = None

    @model_validator(mode="after")
    def _have_a_rule(self) -> Self:
        if self.top is None and self.fdr is None:
            raise ValueError("say how many features to keep, with 'top' or 'fdr'.")
        return self


class FeatureSet(Schema):
    features: Patterns = Field(min_length=1)
    without: Patterns = Field(default_factory=list)
    label: Text | None = None
    always: Columns = Field(default_factory=list)
    select: Select | None = None


class Model(Schema):
    learner: Text
    label: Text | None = None
    settings: dict[str, float] = Field(default_factory=dict)
    trials: NonNegativeInt | None = None
    substitute_for: Text | None = None

    @model_validator(mode="after")
    def _fit_the_learner(self) -> Self:
        if self.learner not in LEARNERS:
            raise key_error("learner", f"there is no learner '{self.learner}'. {suggest(self.learner, LEARNERS)}")
        known = LEARNERS[self.learner].settings
        for name, value in self.settings.items():
            if name not in known:
                raise key_error("settings", f"{self.learner} has no setting '{name}'. {suggest(name, known)}")
            setting = known[name]
            in_range = (0 < value <= setting.most and value < float("inf")) or (value == 0 and setting.zero_allowed)
            if not in_range or (setting.whole and value % 1):
                limit = f" of at most {setting.most:g}" if setting.most < float("inf") else ""
                raise key_error(
                    "settings", f"{name} is {value:g}. Use a positive {'whole ' * setting.whole}number{limit}."
                )
        if {"c", "lambda"} <= set(self.settings):
            raise key_error("settings", "'c' and 'lambda' set the same penalty. Keep one.")
        return self


class Outer(Schema):
    scheme: Literal["k_fold", "leave_one_out", "split", "five_by_two"] = "k_fold"
    folds: int = Field(default=5, ge=2)
    repeats: Annotated[Any, _count_or("class_ratio", 1)] = 1
    test: float = Field(default=0.3, gt=0, lt=1)
    rebalance: bool | None = None

    @model_validator(mode="after")
    def _fit_the_scheme(self) -> Self:
        for key, scheme in (("folds", "k_fold"), ("repeats", "k_fold"), ("test", "split")):
            if key in self.model_fields_set and self.scheme != scheme:
                raise key_error(key, f"'{key}' is for the scheme {scheme}, not {self.scheme}. Remove it.")
        return self

    @property
    def rebalanced(self) -> bool:
        return self.scheme == "leave_one_out" if self.rebalance is None else self.rebalance


class Tuning(Schema):
    inner: Annotated[list[Annotated[Any, _count_or("leave_one_out", 2)]], OneOrMore] = Field(default=[5], min_length=1)
    trials: PositiveInt = 20
    metric: Literal["auc", "error"] = "auc"


class Resample(Schema):
    method: Literal["upsample", "undersample"]
    ratio: Ratio = (1, 1)
    ratios: list[Ratio] = Field(default_factory=list)

    @model_validator(mode="after")
    def _put_the_majority_first(self) -> Self:
        if self.ratios and "ratio" in self.model_fields_set:
            raise key_error("ratios", "give 'ratio' or 'ratios', not both.")
        for first, second in self.each:
            if first < second:
                message = f"the majority comes first. Write [{second:g}, {first:g}]."
                raise key_error("ratios" if self.ratios else "ratio", message)
        return self

    @property
    def each(self) -> list[Ratio]:
        return list(dict.fromkeys(self.ratios)) or [self.ratio]


class Design(Step):
    data: TableName
    outcome: CategoryColumn
    features: Patterns = Field(default_factory=list)
    feature_sets: dict[Text, FeatureSet] = Field(default_factory=dict)
    models: dict[Text, Model] = Field(min_length=1)
    outer: Outer = Field(default_factory=Outer)
    tuning: Tuning | None = None
    resample: Resample | None = None
    missing: Literal["median", "drop"] = "median"
    scale: bool = True
    allow_copies: bool = False
    keep: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)
    shap: Patterns = Field(default_factory=list)
    shap_rows: PositiveInt = 5000

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if bool(self.features) == bool(self.feature_sets):
            raise key_error("features", "give either 'features' or 'feature_sets'.")
        boosted = [name for name, model in self.models.items() if model.learner == "xgboost"]
        if others := [name for name in self.shap if name not in boosted]:
            raise key_error("shap", f"'{others[0]}' is not a model with learner xgboost. {suggest(others[0], boosted)}")
        if self.shap and any(wanted.select and wanted.select.combine for wanted in self.feature_sets.values()):
            raise key_error("shap", "features that are combined have no SHAP values of their own. Remove one option.")
        if not self.tuning and (eager := [name for name, model in self.models.items() if model.trials]):
            raise key_error("models", f"'{eager[0]}' sets 'trials', but the step has no 'tuning'. Add it.")
        return self

    @property
    def sets(self) -> dict[str, FeatureSet]:
        """Plain `features` are the set named ''."""
        return self.feature_sets or {"": FeatureSet(features=self.features)}

    def trials_of(self, model: Model) -> int:
        """0 for a model that is not tuned."""
        if not self.tuning or not LEARNERS[model.learner].searched(model.settings):
            return 0
        return self.tuning.trials if model.trials is None else model.trials

    def label_of(self, name: str) -> str:
        """The learner's own name, unless two models would then share it."""
        model = self.models[name]
        twins = [other for other in self.models.values() if other.learner == model.learner and not other.label]
        return model.label or (LEARNERS[model.learner].label if len(twins) == 1 else name)
