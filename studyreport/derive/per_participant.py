"""Steps that work on one participant at a time: streamed, parallel, cached and resumable."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from studyreport.cache import Cache
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.data.recordings import Piece, RawFiles, Recordings
from studyreport.derive.parallel import run_tasks
from studyreport.derive.pieces import UNREADABLE, count_exclusions, exclusions_within, opened, pieces_of, split, stack
from studyreport.derive.step import Output, Step, StepContext
from studyreport.errors import InputError, OptionError, progress
from studyreport.files import fingerprint
from studyreport.machine import machine_faults
from studyreport.options import TableName
from studyreport.software import DERIVE_CODE, code_fingerprint

# Starting worker processes takes about as long as a participant or two.
FEWEST_WORTH_WORKERS = 3


@dataclass(frozen=True)
class Participant:
    """One participant's rows of each table that the step names. A table with no participant column comes whole."""

    id: str
    tables: Mapping[str, Dataset]
    seed: int
    files: Mapping[str, bytes] = field(default_factory=dict)


class ParticipantStep(Step):
    """The participants are those of `data`. Subclasses write `run_one`, and may write `check` and `facts`."""

    cached: ClassVar[bool] = False
    # Outputs too large to stack. They stay on disk, in pieces, for the next per-participant step.
    streamed: ClassVar[tuple[str, ...]] = ()

    data: TableName

    def run_one(self, participant: Participant) -> Dataset | Mapping[str, Dataset]:
        """One participant's output tables; the id column is added afterwards.

        A ValueError excludes the participant, with its message as the reason: word it for a flow diagram, without the
        participant's values. Rows dropped with `Dataset.keep` are added up over participants. An error that a
        fault of the machine caused stops the run, whatever its class.
        """
        raise NotImplementedError

    def check(self, context: StepContext) -> None:
        """Raise OptionError for options that could not work for anyone."""

    def facts(self, tables: Mapping[str, Dataset | Recordings]) -> dict[str, Any]:
        return {}

    def run(self, context: StepContext) -> Output:
        leading = context.inputs[self.data]
        if leading.participant is None:
            raise OptionError("data", f"'{self.data}' has no participant column. Set 'participant' in the dictionary.")
        self.check(context)
        jobs, lost = _plan_jobs(self, context, leading.participant)
        records = _run_jobs(jobs, context)
        failed = {who: record for who, record in records.items() if record.reason}
        done = [job for job in jobs if job.who not in failed]
        if not done:
            causes = [f"{who}: {record.detail}" for who, record in failed.items()] or list(lost.values())
            raise OptionError(
                "data",
                "no participant could be processed. " + " ".join(f"{cause.rstrip('.')}." for cause in causes[:3]),
            )
        reasons = lost | {who: str(record.reason) for who, record in failed.items()}
        exclusions = leading.exclusions + count_exclusions(reasons.values())
        tables: dict[str, Dataset | Recordings] = {}
        for name, first in records[done[0].who].tables.items():
            pieces = [records[job.who].tables[name] for job in done]
            history = exclusions + exclusions_within(pieces)
            if name in self.streamed:
                stored: dict[str, Piece] = {job.who: StoredPiece(job, name, context.cache) for job in done}
                tables[name] = Recordings(stored, first.columns, leading.participant, history)
            else:
                tables[name] = stack(pieces, history)
        for who, record in failed.items():
            if record.detail != record.reason:
                progress(f"{context.name}, participant {who}: {record.detail}")
        warnings = tuple(f"Participant {who} is excluded: {reason}" for who, reason in sorted(reasons.items()))
        return Output(tables, {"participants": len(done), "excluded": len(reasons)} | self.facts(tables), warnings)


@dataclass(frozen=True)
class Record:
    """What came of one participant. `detail` may quote the data, so it goes to the terminal only."""

    tables: dict[str, Dataset]
    reason: str | None = None
    detail: str | None = None


@dataclass(frozen=True)
class Job:
    step: ParticipantStep
    who: str
    id_column: str
    pieces: Mapping[str, Piece]
    seed: int
    files: Mapping[str, bytes]
    key: str

    def with_inputs(self) -> tuple["Job", dict[str, Dataset | RawFiles]]:
        """All that a worker needs, and no reference to the workspace."""
        return replace(self, pieces={}), {name: piece.fetch() for name, piece in self.pieces.items()}


@dataclass(frozen=True)
class StoredPiece:
    """A streamed output in the cache, made again if the cache has lost it."""

    job: Job
    name: str
    cache: Cache

    @property
    def digest(self) -> str:
        return fingerprint(self.job.key, self.name)

    def fetch(self) -> Dataset:
        def again() -> Dataset:
            [(_, record)] = run_tasks(_work, [self.job.with_inputs()], 1, label="Restoring", jobs=1, scheduler=None)
            return replace(record.tables[self.name], exclusions=())

        return self.cache.remember(self.digest, again)


def _plan_jobs(step: ParticipantStep, context: StepContext, id_column: str) -> tuple[list[Job], dict[str, str]]:
    """A job for each participant, and the reason for those who lack a recording."""
    shares = {name: split(table) for name, table in context.inputs.items() if table.participant}
    # Everyone gets the whole of a table without participants, and no rows of one that leaves them out.
    common = {
        name: pieces_of(table, {name: np.arange(0 if table.participant else len(table))})[name]
        for name, table in context.inputs.items()
        if isinstance(table, Dataset)
    }
    code = fingerprint(step.model_dump(), code_fingerprint(DERIVE_CODE), list(context.files.values()))
    jobs, lost = [], {}
    for who in shares[step.data]:
        pieces: dict[str, Piece] = {}
        for name in context.inputs:
            if who in shares.get(name, ()):
                pieces[name] = shares[name][who]
            elif name in common:
                pieces[name] = common[name]
            else:
                lost[who] = f"No usable recording in {name}"
        if who not in lost:
            seed = int(fingerprint(context.seed, who)[:8], 16)
            key = fingerprint(code, who, seed, {name: piece.digest for name, piece in pieces.items()})
            jobs.append(Job(step, who, id_column, pieces, seed, context.files, key))
    return jobs, lost


def _run_jobs(jobs: list[Job], context: StepContext) -> dict[str, Record]:
    described: dict[str, dict[str, Column]] = {}

    def lean(record: Record) -> Record:
        """Sharing one copy of the columns' descriptions, which would otherwise outweigh the rows."""
        for name, table in record.tables.items():
            if table.columns == described.setdefault(name, table.columns):
                record.tables[name] = replace(table, columns=described[name])
        return record

    records = {job.who: lean(record) for job in jobs if (record := context.cache.get(job.key))}
    pending = [job for job in jobs if job.who not in records]
    if records and pending:
        progress(f"{context.name}: {len(records)} of {len(jobs)} participants are cached")
    tasks = (job.with_inputs() for job in pending)
    workers = context.jobs if len(pending) >= FEWEST_WORTH_WORKERS else 1
    finished = run_tasks(_work, tasks, len(pending), label=context.name, jobs=workers, scheduler=context.scheduler)
    for job, record in finished:
        for name in set(job.step.streamed) & set(record.tables):
            table = record.tables[name]
            context.cache.put(StoredPiece(job, name, context.cache).digest, replace(table, exclusions=()))
            record.tables[name] = replace(table, frame=pd.DataFrame())
        context.cache.put(job.key, record)
        records[job.who] = lean(record)
    return records


def _work(task: tuple[Job, dict[str, Dataset | RawFiles]]) -> tuple[Job, Record]:
    job, inputs = task
    place = f"participant {job.who}"
    try:
        with machine_faults(place):
            tables = {name: opened(fetched) for name, fetched in inputs.items()}
    except InputError as error:
        return job, Record({}, UNREADABLE, str(error))
    try:
        with machine_faults(place):
            made = job.step.run_one(Participant(job.who, tables, job.seed, job.files))
    except (ValueError, ArithmeticError) as error:
        reason = str(error) or type(error).__name__
        return job, Record({}, reason, reason)
    outputs = {"": made} if isinstance(made, Dataset) else made
    return job, Record({name: _with_id(table, job) for name, table in outputs.items()})


def _with_id(table: Dataset, job: Job) -> Dataset:
    name = job.id_column
    table = table.with_column(name, pd.Series(job.who, index=table.frame.index, dtype="str"), Column(type="id"))
    key = tuple(dict.fromkeys((name, *table.key))) if table.key else ()
    return replace(table.select([name, *table.columns]), key=key, participant=name)
