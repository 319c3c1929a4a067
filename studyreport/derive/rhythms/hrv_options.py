"""The options of `hrv`, and what the methods say of them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from studyreport.derive.rhythms import features as names
from studyreport.derive.rhythms.beat_cleaning import BeatStep
from studyreport.options import TableName
from studyreport.present.text import cite
from studyreport.schema import key_error

Feature = Literal[
    "nn_mean",
    "nn_iqr",
    "nn_skewness",
    "nn_kurtosis",
    "sdnn",
    "rmssd",
    "pnn50",
    "acceleration_capacity",
    "deceleration_capacity",
    "lf",
    "hf",
    "lf_hf",
    "total_power",
    "sample_entropy",
    "approximate_entropy",
    "quality",
    "dfa_alpha1",
]


class HrvOptions(BeatStep):
    window: Annotated[float, Field(ge=10)] | None = 300
    overlap: float = Field(default=0, ge=0)
    min_coverage: float = Field(default=0.8, ge=0, le=1)
    during: TableName | None = None
    features: Annotated[list[Feature], Field(min_length=1)] | None = None
    spectrum: Literal["lomb", "welch"] = "welch"
    tolerance: float = Field(default=0.2, gt=0, le=1)
    anchor_change: float = Field(default=0.05, gt=0, le=1)
    summarise_over: Literal["windows", "days"] = "windows"
    min_days: PositiveInt | None = None
    spans: list[Annotated[int, Field(ge=1)]] = Field(default_factory=list)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.overlap and self.overlap > (self.window or 0) - 1:
            raise key_error("overlap", f"{self.overlap:g} s must be at least a second less than 'window'.")
        if "quality" in (self.features or ()) and not self.quality:
            raise key_error("features", "the feature 'quality' needs the column of the quality index in 'quality'.")
        if self.during and not self.time:
            raise key_error("during", "periods need the beats' times. Name their column in 'time'.")
        return self

    @property
    def wanted(self) -> list[str]:
        usual = [name for name in names.HRV if name != "dfa_alpha1" and (self.quality or name != "quality")]
        return list(dict.fromkeys(self.features or usual))

    def methods(self, facts: Mapping[str, Any]) -> str:
        if self.window:
            where = f"in {self.window:g} s windows"
            where += f" that overlapped by {self.overlap:g} s" if self.overlap else ""
            where += ", lying wholly in the chosen periods," if self.during else ""
        else:
            where = "over each period" if self.during else "over each whole recording"
        sentences = [
            self.cleaning_sentence(),
            f"Heart rate variability (HRV) was computed {where} if NN intervals filled at least "
            f"{100 * self.min_coverage:g}% of the time. Successive differences never reached across a removed "
            f"interval.",
        ]
        wanted = set(self.wanted)
        if wanted & {"lf", "hf", "lf_hf", "total_power"}:
            method = "the Lomb–Scargle periodogram" if self.spectrum == "lomb" else "Welch’s method at 4 Hz"
            sentences.append(
                f"Low-frequency (LF, 0.04–0.15 Hz), high-frequency (HF, 0.15–0.4 Hz) and total "
                f"power{cite('taskforce1996')} "
                f"came from {method}."
            )
        if wanted & {"acceleration_capacity", "deceleration_capacity"}:
            sentences.append(
                f"Acceleration and deceleration capacity{cite('bauer2006')} used anchors that changed by up to "
                f"{100 * self.anchor_change:g}%."
            )
        if wanted & {"sample_entropy", "approximate_entropy"}:
            sentences.append(
                f"Entropies{cite('richman2000')} used templates of two intervals and a tolerance of "
                f"{self.tolerance:g} SD."
            )
        if "dfa_alpha1" in wanted:
            sentences.append(f"Detrended fluctuation analysis{cite('peng1995')} used boxes of 4 to 16 beats.")
        if self.window or self.during:
            over = "daily means" if self.summarise_over == "days" else "windows" if self.window else "periods"
            sentences.append(f"Each measure was summarised by its mean and SD over a participant’s {over}.")
        if self.min_days:
            sentences.append(f"A participant needed windows on {self.min_days} days.")
        return " ".join(sentences)
