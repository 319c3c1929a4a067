"""Finds the class of a `kind`: one of ours, or one that another package offers through an entry point."""

import contextlib
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from studyreport.analyses.analysis import Analysis
from studyreport.analyses.registry import ANALYSES
from studyreport.derive.registry import STEPS
from studyreport.derive.step import Step
from studyreport.errors import OptionError, suggest
from studyreport.machine import machine_faults
from studyreport.software import entry_points

S = TypeVar("S", Step, Analysis)


@dataclass(frozen=True)
class Kinds(Generic[S]):
    base: type[S]
    package: str
    own: Mapping[str, str]
    group: str

    def names(self) -> list[str]:
        return sorted({*self.own, *entry_points(self.group).names})

    def class_of(self, kind: object) -> type[S]:
        if not isinstance(kind, str) or kind not in self.names():
            fault = "the key 'kind' is required." if kind is None else f"there is no kind '{kind}'."
            raise OptionError("kind", f"{fault} {suggest(str(kind or ''), self.names())}")
        paths = [f"{self.package}.{self.own[kind]}"] if kind in self.own else []
        paths += [offer.value for offer in entry_points(self.group).select(name=kind)]
        if paths[1:]:
            raise OptionError("kind", f"'{kind}' could be {' or '.join(paths)}. Uninstall or rename one.")
        if kind in self.own:
            return pkgutil.resolve_name(":".join(paths[0].rsplit(".", 1)))
        try:
            with machine_faults():
                found = pkgutil.resolve_name(paths[0])
        except (ImportError, AttributeError, SyntaxError) as error:
            raise OptionError("kind", f"{paths[0]} cannot be loaded ({error}). Install its package again.") from None
        if not (isinstance(found, type) and issubclass(found, self.base)):
            raise OptionError("kind", f"{paths[0]} is no {self.base.__name__}. Correct its package's entry point.")
        return found

    def classes(self) -> dict[str, Any]:
        """Of every kind that can be loaded."""
        found = {}
        for kind in self.names():
            with contextlib.suppress(OptionError):
                found[kind] = self.class_of(kind)
        return found

    def as_stored(self, options: Mapping[str, Any]) -> S:
        """A section of results.json, unchecked. A kind that is no longer installed has the base class's answers."""
        try:
            return self.class_of(options["kind"]).model_construct(**options)
        except OptionError:
            return self.base.model_construct(**options)


ANALYSIS_KINDS = Kinds(Analysis, "studyreport.analyses", ANALYSES, "studyreport.analyses")
STEP_KINDS = Kinds(Step, "studyreport.derive", STEPS, "studyreport.steps")
