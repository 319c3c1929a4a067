"""A study on one set of data, computed only as far as the cache cannot answer.

The heavy libraries are imported inside the methods: after an edit to the prose, none of them is needed.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from studyreport.cache import Cache
from studyreport.data.snapshot import Snapshot
from studyreport.files import fingerprint
from studyreport.pipeline.custom_code import CustomCode
from studyreport.pipeline.request import Request
from studyreport.pipeline.sources import Sources
from studyreport.present.exhibits import Exhibits
from studyreport.software import code_fingerprint

if TYPE_CHECKING:
    from studyreport.data.dataset import Dataset
    from studyreport.pipeline.results import Run
    from studyreport.pipeline.tables import Tables
    from studyreport.plan import Plan
    from studyreport.present.figure import Figure
    from studyreport.present.table import Table


@dataclass
class Study:
    """`loaded` holds the dictionary's tables if a freeze has just read them."""

    sources: Sources
    snapshot: Snapshot
    cache: Cache
    request: Request = field(default_factory=Request)
    loaded: "dict[str, Dataset] | None" = None

    @cached_property
    def plan(self) -> "Plan":
        from studyreport.plan import read_plan

        return read_plan(self.sources.text(self.sources.plan_name), self.sources.plan_name)

    @cached_property
    def custom_code(self) -> CustomCode:
        return CustomCode(self.sources)

    @cached_property
    def tables(self) -> "Tables":
        from studyreport.pipeline.freezing import dictionary_of
        from studyreport.pipeline.tables import Tables

        jobs, scheduler = self.request.workers, self.request.scheduler
        tables = Tables(
            self.plan,
            dictionary_of(self.sources),
            self.snapshot,
            self.sources,
            self.custom_code,
            self.cache,
            jobs,
            scheduler,
            self.loaded,
        )
        tables.check_names()
        return tables

    @cached_property
    def runs(self) -> "list[Run]":
        from studyreport.pipeline.results import run_analyses

        return run_analyses(self.tables)

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change a result."""
        sources, snapshot = self.sources, self.snapshot
        written = fingerprint(
            sources.plan_name,
            sources.read(sources.plan_name),
            sources.read(sources.dictionary_name),
            code_fingerprint(),
        )
        files = self.cache.remember(
            written, lambda: [file for section in self.plan.sections for file in section.options.files()]
        )
        names = dict.fromkeys(map(sources.beside_plan, files))
        contents = [(sources.optional(name), self.custom_code.companions(name)) for name in names]
        return fingerprint(written, contents, snapshot.digest, snapshot.freeze, snapshot.simulated)

    @cached_property
    def ledger(self) -> dict[str, Any]:
        def compute() -> dict[str, Any]:
            from studyreport.pipeline.ledger import make_ledger

            return make_ledger(self.tables, self.runs)

        return self.cache.remember(self.key, compute)

    @cached_property
    def _presented(self) -> "tuple[Exhibits, dict[str, Figure]]":
        from studyreport.pipeline.presenting import present

        return present(self.tables, self.runs, self.request.style, everything=False)

    @cached_property
    def exhibits(self) -> Exhibits:
        return self.cache.remember(fingerprint(self.key, self.request.style), lambda: self._presented[0])

    def replaced_tables(self) -> "dict[str, Table]":
        def compute() -> "dict[str, Table]":
            from studyreport.pipeline.presenting import present

            tables = present(self.tables, self.runs, self.request.style)[0].tables
            return {name: tables[name] for name in self.exhibits.replaced}

        return self.cache.remember(fingerprint(self.key, self.request.style, "replaced"), compute)

    def figure_files(self, names: list[str]) -> dict[str, dict[str, bytes]]:
        """Each figure's files by their endings."""
        keys = {name: fingerprint(self.key, self.exhibits.style, "figure", name) for name in names}
        files = {name: self.cache.get(key) for name, key in keys.items()}
        if undrawn := [name for name in names if files[name] is None]:
            from studyreport.pipeline.drawing import draw_figures

            figures = [self._presented[1][name] for name in undrawn]
            for name, drawn in zip(
                undrawn, draw_figures(figures, self.snapshot.simulated, self.request.workers), strict=True
            ):
                self.cache.put(keys[name], drawn)
                files[name] = drawn
        return files
