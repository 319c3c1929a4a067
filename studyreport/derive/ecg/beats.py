"""`ecg_beats`: one row for each heartbeat."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.ecg.recording import EcgStep, Recording
from studyreport.derive.per_participant import Participant
from studyreport.derive.step import StepContext, check_new_name

COLUMNS = {
    "time": Column(type="number", label="Time of the R peak", unit="s"),
    "rr": Column(type="number", label="RR interval", unit="ms"),
    "heart_rate": Column(type="number", label="Heart rate", unit="beats/min"),
}


class EcgBeats(EcgStep):
    """The first beat of a recording, and the first after a gap, have no interval."""

    def check(self, context: StepContext) -> None:
        super().check(context)
        for name in self.by:
            check_new_name(name, COLUMNS, "by")

    def run_one(self, participant: Participant) -> Dataset:
        data = self.samples(participant)
        parts: list[tuple[Recording, dict[str, Any]]] = []
        for recording in self.recordings(data):
            for stretch, peaks in zip(recording.stretches, recording.peaks, strict=True):
                rr = np.diff(peaks, prepend=np.nan) / stretch.rate
                times = stretch.start + peaks / stretch.rate
                parts.append((recording, {"time": times, "rr": 1000 * rr, "heart_rate": 60 / rr}))
        if not any(len(values["time"]) for _, values in parts):
            raise ValueError("No heartbeat was found in the ECG")
        return self.table_of(data, parts, COLUMNS)

    def methods(self, facts: Mapping[str, Any]) -> str:
        return self.preparation()
