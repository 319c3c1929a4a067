"""One gain or spectral measure of a switching autoregression, as a plan describes it."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, model_validator

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.step import check_new_name
from studyreport.errors import OptionError, suggest
from studyreport.models.switching import spectra
from studyreport.models.switching.model import SwitchingVar
from studyreport.options import NumberColumn
from studyreport.present.text import in_sentence
from studyreport.schema import Schema, Text, key_error

SAMPLES = Column(type="integer", label="Usable samples")


def _read_fraction(value: Any) -> Any:
    try:
        return float(Fraction(value)) if isinstance(value, str) else value
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"'{value}' is no frequency. Write a number or a fraction, such as 0.05 or 1/20.") from None


def _be_a_band(band: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= band[0] < band[1] <= 0.5:
        raise ValueError(f"[{band[0]:g}, {band[1]:g}] is no band. Give rising cycles per sample, from 0 to 0.5.")
    return band


Frequency = Annotated[float, BeforeValidator(_read_fraction, json_schema_input_type=float | str)]
Band = Annotated[tuple[Frequency, Frequency], AfterValidator(_be_a_band)]


class Measure(Schema):
    """`gain` and `density` are means over `band`, `power` is the integral, and `power_ratio` divides it by `over`'s."""

    of: Literal["gain", "density", "power", "power_ratio"]
    signal: NumberColumn
    band: Band
    source: NumberColumn | None = None
    over: Band | None = None
    label: Text | None = None

    @model_validator(mode="after")
    def _fit_the_kind(self) -> Self:
        if (self.of == "gain") != (self.source is not None) or self.source == self.signal:
            raise key_error(
                "source", "a gain, and only a gain, needs a 'source': the other signal that drives 'signal'."
            )
        if (self.of == "power_ratio") != (self.over is not None):
            raise key_error("over", "a power_ratio, and only that, needs 'over': the band of its denominator.")
        return self

    @property
    def has_curve(self) -> bool:
        return self.of in ("gain", "density")

    def terms(self, model: SwitchingVar, signals: list[str], points: int = spectra.BAND_POINTS) -> np.ndarray:
        """[mode, 1], or [mode, 2] for a ratio, whose two powers are each weighted before they are divided."""
        signal = signals.index(self.signal)
        if self.source:
            return spectra.mean_gain(model, signals.index(self.source), signal, self.band)[:, None]
        bands = filter(None, (self.band, self.over))
        powers = np.column_stack([spectra.band_power(model, signal, band, points) for band in bands])
        return powers / (self.band[1] - self.band[0]) if self.of == "density" else powers

    def curve(self, model: SwitchingVar, signals: list[str], frequencies: np.ndarray) -> np.ndarray:
        signal = signals.index(self.signal)
        if self.source:
            return np.abs(spectra.transfer_function(model, signals.index(self.source), signal, frequencies))
        return spectra.spectral_density(model, signal, frequencies)

    def column(self, data: Dataset, sample: str) -> Column:
        name, unit = data.label(self.signal), data.columns[self.signal].unit
        if self.source:
            per = data.columns[self.source].unit
            label = f"Gain from {in_sentence(data.label(self.source))} to {in_sentence(name)}"
            return Column(type="number", label=self.label or label, unit=unit and per and f"{unit}/{per}")
        units = {"density": unit and f"{unit}²·{sample}", "power": unit and f"{unit}²"}
        return Column(type="number", label=self.label or f"{name} {self.of.replace('_', ' ')}", unit=units.get(self.of))

    def definition(self, data: Dataset, sample: str) -> str:
        signal, band = in_sentence(data.label(self.signal)), _band_text(self.band)
        if self.source:
            source = in_sentence(data.label(self.source))
            what = f"the mean modulus of the transfer function from {source} to {signal} over {band}"
        elif self.over:
            what = f"the power of {signal} over {band} divided by that over {_band_text(self.over)}"
        else:
            what = f"the {'power' if self.of == 'power' else 'mean one-sided spectral density'} of {signal} over {band}"
        return f"{self.column(data, sample).label} is {what} cycles per {sample}."


def check_measures(measures: Mapping[str, Measure], signals: list[str], taken: Mapping[str, object]) -> None:
    for name, measure in measures.items():
        check_new_name(name, taken, ("measures", name))
        for key, signal in (("signal", measure.signal), ("source", measure.source)):
            if signal is not None and signal not in signals:
                message = f"'{signal}' is not a signal of the model. {suggest(signal, signals)}"
                raise OptionError(("measures", name, key), message)


def at_frequencies(table: Dataset, frequencies: np.ndarray, sample: str) -> Dataset:
    """Each row of `table` at each frequency."""
    rows = table.frame.loc[table.frame.index.repeat(len(frequencies))].reset_index(drop=True)
    column = Column(type="number", label="Frequency", unit=f"cycles/{sample}", digits=3)
    long = replace(table, frame=rows, key=(*table.key, "frequency"))
    return long.with_column("frequency", np.tile(frequencies, len(table)), column)


def weighted(weights: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """A measure for each row of mode `weights`. Not a BLAS product, whose rounding depends on its threads."""
    sums = np.einsum("rj,jk->rk", weights, terms)
    return sums[:, 0] if terms.shape[1] == 1 else sums[:, 0] / np.where(sums[:, 1] > 0, sums[:, 1], np.nan)


def _band_text(band: tuple[float, float]) -> str:
    return f"{band[0]:.4g} to {band[1]:.4g}"
