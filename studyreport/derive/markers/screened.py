"""What the marker steps share: reading a raw signal, and accounting for what the quality screen removed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.data.recordings import FilePiece, Recordings
from studyreport.derive.coupling.sampling import in_time_order
from studyreport.derive.dynamics.series import TIME, TIME_COLUMN, table_of
from studyreport.derive.ecg.recording import seconds_per_unit
from studyreport.derive.per_participant import Participant, ParticipantStep
from studyreport.derive.step import Output, StepContext
from studyreport.errors import OptionError
from studyreport.options import NumberColumn
from studyreport.present.text import in_sentence, listing
from studyreport.signals.stretches import Stretch, sampling_rate, unbroken

# Below this share of a participant's cycles kept, or of their recording covered, the step warns.
FEW_KEPT = 0.5


class ScreenedMarkers(ParticipantStep):
    """Gives a row for each cycle, in which a marker that fails the screen is missing, and the part 'quality'."""

    # Seconds: of a constant value, when the sensor is off; of the shortest stretch worth filtering; and of a cycle.
    flat: ClassVar[float] = 1.0
    shortest: ClassVar[float] = 10.0
    longest_cycle: ClassVar[float] = 2.0

    time: NumberColumn | None = None
    rate: PositiveFloat | None = None
    min_quality: float = Field(default=0.8, ge=0, le=1)

    @model_validator(mode="after")
    def _have_one_clock(self) -> Self:
        if (self.time is None) == (self.rate is None):
            raise ValueError("give either 'time', the column of sample times, or 'rate', in Hz.")
        return self

    def check(self, context: StepContext) -> None:
        table = context.inputs[self.data]
        if self.time:
            seconds_per_unit(table.columns[self.time])
        elif isinstance(table, Recordings):
            for who, piece in table.pieces.items():
                if isinstance(piece, FilePiece) and len(piece.labels) > 1:
                    fix = "Give 'time' in place of 'rate', on one clock for all of them."
                    raise OptionError("rate", f"participant {who} has {len(piece.labels)} files. {fix}")

    def samples(self, participant: Participant) -> Dataset:
        data = participant.tables[self.data]
        return in_time_order(data, self.time) if self.time else data

    def _seconds(self, data: Dataset) -> np.ndarray:
        if self.time:
            return data.numbers(self.time) * seconds_per_unit(data.columns[self.time])
        return np.arange(len(data)) / (self.rate or 1)

    def stretches(self, data: Dataset, name: str, lowest_rate: float, *, invert: bool = False) -> list[Stretch]:
        """A signal that is sampled more slowly than its table has empty cells in between, and keeps its own rate."""
        values = data.numbers(name) * (-1 if invert else 1)
        times, present = self._seconds(data), np.isfinite(values)
        if present.sum() < 2:
            return []
        rate = sampling_rate(times[present])
        if rate < 0.99 * lowest_rate:
            raise ValueError(
                f"{data.label(name)} is sampled at less than {lowest_rate:g} Hz, or the unit of its times is wrong"
            )
        return unbroken(times[present], values[present], rate, self.flat, self.shortest)

    def tables_of(
        self, data: Dataset, times: np.ndarray, markers: Mapping[str, tuple[Column, np.ndarray]]
    ) -> dict[str, Dataset]:
        levels = {name: column.label for name, (column, _) in markers.items()}
        marker = Column.model_validate({"type": "category", "label": "Marker", "levels": levels})
        kept = np.array([np.isfinite(values).sum() for _, values in markers.values()])
        # Time without rows, as between two sessions, is no part of the recording.
        recorded = np.minimum(np.diff(self._seconds(data)), self.flat).sum()
        lengths = np.minimum(np.diff(times, prepend=times[0]), self.longest_cycle)
        covered = np.array([lengths[np.isfinite(values)].sum() for _, values in markers.values()])
        quality = {
            "marker": (marker, categorical(np.arange(len(kept)), marker)),
            "cycles": (Column(type="integer", label="Cycles found"), [len(times)] * len(kept)),
            "kept": (Column(type="integer", label="Cycles kept"), kept),
            "kept_percent": (Column(type="number", label="Share kept", unit="%"), 100 * kept / len(times)),
            "time_percent": (
                Column(type="number", label="Time covered", unit="%"),
                np.minimum(100 * covered / recorded, 100),
            ),
        }
        cycles = table_of({TIME: (TIME_COLUMN, times), **markers}, (TIME,))
        return {"": replace(cycles, exclusions=data.exclusions), "quality": table_of(quality, ("marker",))}

    def facts(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        kept, cycles = tables["quality"].frame.groupby("marker", observed=True)["kept"].sum(), len(tables[""])
        return {"cycles": cycles} | {f"{name}_share": int(count) / cycles for name, count in kept.items()}

    def run(self, context: StepContext) -> Output:
        output = super().run(context)
        quality = output.tables["quality"]
        assert isinstance(quality, Dataset)
        least = quality.frame[["kept_percent", "time_percent"]].min(axis=1)
        poor, labels = quality.frame[least < 100 * FEW_KEPT], quality.levels("marker")
        warnings = [
            f"For participant {who}, the quality screen kept under {FEW_KEPT:.0%} of the values of "
            f"{listing([in_sentence(labels[name]) for name in rows['marker']])}, by cycles or by time. Look at the "
            "recording."
            for who, rows in poor.groupby(quality.participant)
        ]
        return replace(output, warnings=(*output.warnings, *warnings))
