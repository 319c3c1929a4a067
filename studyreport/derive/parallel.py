"""Runs tasks in this process, in local worker processes or on a Dask cluster, with equal results."""

import itertools
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from studyreport.errors import InputError, progress
from studyreport.interrupts import starting_workers
from studyreport.machine import machine_faults

T = TypeVar("T")
CONNECT_SECONDS = 10


def run_tasks(
    work: Callable[[Any], T], tasks: Iterable[Any], count: int, *, label: str, jobs: int, scheduler: str | None
) -> Iterator[T]:
    """`work(task)` for each of `count` tasks, as they finish. Only a few tasks are drawn from `tasks` at a time."""
    from tqdm import tqdm

    if not count:
        return
    if scheduler:
        results = _on_dask(work, tasks, scheduler)
    elif jobs > 1 and count > 1:
        results = _in_workers(work, tasks, jobs)
    else:
        results = (_on_one_thread(work, task) for task in tasks)
    if sys.stderr.isatty():
        yield from tqdm(results, desc=label, total=count, leave=False)
        return
    for done, result in enumerate(results, 1):
        yield result
        if done * 4 // count > (done - 1) * 4 // count:
            progress(f"{label}: {done} of {count}")


def _in_workers(work: Callable[[Any], T], tasks: Iterable[Any], jobs: int) -> Iterator[T]:
    from joblib import Parallel, delayed
    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # Each would let Ctrl-C through again if it were started together with the workers.
    for tracker in (resource_tracker, loky_tracker) if os.name == "posix" else ():
        tracker.ensure_running()
    pool = Parallel(
        n_jobs=jobs,
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_end_with,
        initargs=(os.getpid(),),
    )
    results = None
    try:
        with starting_workers():
            results = pool(delayed(_on_one_thread)(work, task) for task in tasks)
        # Not `yield from`, which would close `results` before the warning below is silenced.
        for result in results:  # noqa: UP028
            yield result
    finally:
        # joblib warns of the tasks that are given up when a run is cut short.
        with warnings.catch_warnings(action="ignore"):
            if results is not None:
                results.close()


def _end_with(parent: int) -> None:
    """A worker would otherwise outlive a run that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_one_thread(work: Callable[[Any], T], task: Any) -> T:
    """BLAS sums in another order on more threads, so the numbers would depend on --jobs."""
    import scipy.linalg  # noqa: F401 (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    # An error loses its causes on its way from a worker, so they are examined here.
    with machine_faults(), threadpool_limits(1):
        return work(task)


def _on_dask(work: Callable[[Any], T], tasks: Iterable[Any], address: str) -> Iterator[T]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from None
    with client:
        futures = (client.submit(_on_one_thread, work, task, pure=False) for task in tasks)
        running = as_completed(itertools.islice(futures, 2 * max(1, sum(client.nthreads().values()))), loop=client.loop)
        for finished in running:
            yield finished.result()
            finished.release()
            running.update(list(itertools.islice(futures, 1)))
