"""Finds the rows that a logistic model predicts without error, and the coefficients that are finite all the same."""

import numpy as np
from scipy import linalg, optimize

from studyreport.stats.result import NotEstimable


def separated_rows(design: np.ndarray, outcome: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the rows whose fitted risk tends to 0 or 1, and of the columns that were found to separate them."""
    signed = design * (2 * outcome - 1)[:, None]
    rows, columns = np.zeros(len(design), dtype=bool), np.zeros(design.shape[1], dtype=bool)
    # One direction need not separate all the rows that can be, so the search is repeated on the rest.
    while not rows.all() and (direction := _separating_direction(signed[~rows])) is not None:
        rows |= signed @ direction > 1e-7
        columns |= np.abs(direction) > 1e-6
    return rows, columns


def undetermined_columns(design: np.ndarray) -> np.ndarray:
    """A mask of the coefficients that can change without changing the fit of these rows."""
    directions = linalg.null_space(np.linalg.qr(design, mode="r"), rcond=1e-8)
    return (np.abs(directions) > 1e-6).any(axis=1)


def _separating_direction(signed: np.ndarray) -> np.ndarray | None:
    """Konis's linear programme: is there a direction that puts no row on the wrong side, and some on the right?"""
    signed = np.unique(signed, axis=0)
    # The answer on a few rows is checked against all, and the rows that refute it join the next round.
    active = np.arange(0, len(signed), max(1, len(signed) // 2000))
    while True:
        solution = optimize.linprog(
            -signed.sum(axis=0), A_ub=-signed[active], b_ub=np.zeros(len(active)), bounds=(-1, 1)
        )
        if not solution.success:
            raise NotEstimable("the check for separation failed")
        margins = signed @ solution.x
        refuting = np.setdiff1d(np.flatnonzero(margins < -1e-9), active)
        if not len(refuting):
            return solution.x if margins.max() > 1e-6 else None
        active = np.r_[active, refuting[np.argsort(margins[refuting])[:2000]]]
