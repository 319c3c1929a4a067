"""Everything that a manuscript can show, in one style. It is plain data: filling a template needs no analysis code."""

from dataclasses import dataclass, field

from studyreport.present.table import Table


@dataclass(frozen=True)
class FigureNote:
    """`scope` has the phrases that say whom it shows, which a template's own caption must not lose."""

    caption: str
    width: float
    height: float
    scope: tuple[str, ...] = ()


@dataclass(frozen=True)
class Chapter:
    """One analysis, as the default manuscript goes through it."""

    title: str
    methods: list[str]
    sentences: list[str]
    tables: list[str]
    figures: list[str]
    # Those that show it, but stand with an earlier analysis.
    tables_elsewhere: list[str] = field(default_factory=list)


@dataclass
class Exhibits:
    """`closing` holds the sentences that end the methods section."""

    style: str
    plan_style: str
    authors: list[dict[str, object]]
    # The files that the plan names under 'bibliography', 'csl' and 'reference_doc'.
    files: dict[str, str | None]
    tables: dict[str, Table] = field(default_factory=dict)
    # The ids of further tables, which are laid out only if a template shows them.
    replaced: list[str] = field(default_factory=list)
    figures: dict[str, FigureNote] = field(default_factory=dict)
    chapters: dict[str, Chapter] = field(default_factory=dict)
    step_methods: dict[str, str] = field(default_factory=dict)
    closing: list[str] = field(default_factory=list)
    # The BibTeX entries that the plan's kinds bring.
    references: str = ""
    warnings: list[str] = field(default_factory=list)
