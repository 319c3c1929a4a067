"""When a device that counts activity was not being worn."""

import numpy as np
from pydantic import Field, PositiveFloat

from studyreport.data.dataset import Dataset
from studyreport.present.text import cite, plural, some_of
from studyreport.schema import Schema
from studyreport.signals.activity_counts import busiest_hour, not_worn

# A day with less than this share of the movement of the wearer's most active day is suspect.
STILL_DAY_SHARE = 0.05


class NonWear(Schema):
    """Many devices count a little on a table. So may a sleeper, but not for `still_hours` without turning over."""

    minutes: PositiveFloat = 120
    threshold: float = Field(default=0, ge=0)
    still_hours: PositiveFloat | None = 6
    still_share: float = Field(default=0.02, gt=0, lt=1)

    def marks(self, counts: np.ndarray, epoch: float) -> np.ndarray:
        off = not_worn(counts, epoch, 60 * self.minutes, self.threshold)
        if self.still_hours:
            off |= not_worn(counts, epoch, 3600 * self.still_hours, self.still_share * busiest_hour(counts, epoch))
        return off

    def methods(self) -> str:
        quiet = f"no count above {self.threshold:g}" if self.threshold else "zero counts"
        text = (
            f"Runs of {quiet} lasting {self.minutes:g} minutes or more, with brief interruptions "
            f"allowed{cite('choi2011')}, were removed as non-wear."
        )
        if self.still_hours:
            text += (
                f" So were runs of {self.still_hours:g} hours or more with no count above {100 * self.still_share:g}% "
                "of the mean in the participant’s most active hour."
            )
        return text


def still_days(days: Dataset) -> list[str]:
    """A warning of days that were analysed though the device hardly moved, whatever rule let them through."""
    people, movement = days.frame[days.participant], days.frame["movement"]
    still = people[movement < STILL_DAY_SHARE * movement.groupby(people).transform("max")]
    if still.empty:
        return []
    return [
        f"{len(still):,} analysed {plural('day', len(still))} had under {STILL_DAY_SHARE:.0%} of the movement of the "
        f"participant's most active day, for {some_of(list(still.unique()), 'participants')}. If the device was lying "
        "still, set 'threshold' under 'non_wear' above what it then counts, or end the follow-up with 'days_column'."
    ]
