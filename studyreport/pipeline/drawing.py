"""Draws a manuscript's figures, side by side where the system allows it."""

import ctypes
import multiprocessing
import os
import signal
import sys
from concurrent.futures import ProcessPoolExecutor

from studyreport.interrupts import starting_workers
from studyreport.present.figure import Figure
from studyreport.present.theme import draw_figure

SUFFIXES = ("svg", "png", "pdf")
PR_SET_PDEATHSIG = 1
# A figure is a closure over its data and cannot be pickled, so a forked worker finds it here.
_inherited: list[Figure] = []


def draw_figures(figures: list[Figure], simulated: bool, workers: int) -> list[dict[str, bytes]]:
    if min(workers, len(figures)) < 2 or sys.platform != "linux":
        return [draw_figure(figure, SUFFIXES, simulated=simulated) for figure in figures]
    _stop_idle_workers()
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(min(workers, len(figures)), context, _adopt, (figures,)) as pool:
        try:
            with starting_workers():
                drawn = pool.map(_draw, range(len(figures)), [simulated] * len(figures))
            return list(drawn)
        finally:
            pool.shutdown(cancel_futures=True)


def _stop_idle_workers() -> None:
    """The steps' workers would hold some 300 MB each for the rest of the build."""
    if "joblib" in sys.modules:
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor(reuse=True).shutdown()


def _adopt(figures: list[Figure]) -> None:
    # A worker shares the study's lock, so it must not outlive a parent that is killed.
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    parent = multiprocessing.parent_process()
    if parent and parent.pid != os.getppid():
        os._exit(1)
    _inherited[:] = figures


def _draw(position: int, simulated: bool) -> dict[str, bytes]:
    return draw_figure(_inherited[position], SUFFIXES, simulated=simulated)
