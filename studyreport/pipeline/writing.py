"""Writes a study's manuscript and tables into a version's folder."""

from pathlib import Path

from studyreport.errors import InputError
from studyreport.files import FORMAT, decode_source, json_bytes
from studyreport.pipeline.study import Study
from studyreport.present.banner import labels_of
from studyreport.render.manuscript import Manuscript
from studyreport.render.own_files import find_own_files
from studyreport.render.parts import TableNotLaidOut
from studyreport.render.project import Project, write_project
from studyreport.render.table_files import write_table_files
from studyreport.render.template import fill_template
from studyreport.stats.result import to_json

DEFAULT_BIBLIOGRAPHY = "references.bib"


def fill_manuscript(study: Study) -> Manuscript:
    sources = study.sources

    def load(name: str) -> str | None:
        content = sources.optional(name)
        return None if content is None else decode_source(content, name)

    exhibits = study.exhibits
    try:
        manuscript = fill_template(sources.template_name, load, study.ledger, exhibits, sources.find)
    except TableNotLaidOut:
        exhibits.tables |= study.replaced_tables()
        manuscript = fill_template(sources.template_name, load, study.ledger, exhibits, sources.find)
    # Read now, so that they are among the version's inputs even if no format is written yet.
    _own_files(study, manuscript)
    manuscript.brought_in = find_own_files(manuscript, sources.find)
    return manuscript


def _own_files(study: Study, manuscript: Manuscript) -> dict[str, bytes]:
    """The plan's bibliography, csl and reference_doc under those keys, and the template's images by their targets."""
    sources, files = study.sources, {}
    for key, named in study.exhibits.files.items():
        file = named or (DEFAULT_BIBLIOGRAPHY if key == "bibliography" else None)
        if file and (content := sources.optional(sources.beside_plan(file))) is not None:
            files[key] = content
        elif named:
            message = f"{sources.beside_plan(named)} does not exist. Create it, or correct the name."
            raise InputError(study.plan.source.problem((key,), message))
    for file, target in manuscript.images.items():
        if (content := sources.optional(sources.beside_plan(file))) is None:
            raise InputError(f"{manuscript.locate(file)}: {sources.beside_plan(file)} does not exist. Put it there.")
        files[target] = content
    return files


def write_tables(study: Study, folder: Path) -> None:
    """Every table with the unrounded numbers behind its cells, whether or not the manuscript shows it."""
    (folder / "tables").mkdir(exist_ok=True)
    (folder / "tables" / "tables.json").write_bytes(
        json_bytes({"format": FORMAT, "tables": to_json(study.exhibits.tables)})
    )


def write_manuscript(study: Study, manuscript: Manuscript, folder: Path) -> None:
    request = study.request
    labels = labels_of(simulated=study.snapshot.simulated, draft=request.draft)
    project = Project(
        manuscript,
        study.exhibits,
        title=study.ledger["title"],
        banner=" · ".join(labels),
        own_files=_own_files(study, manuscript),
        figures=study.figure_files(manuscript.figures),
    )
    write_project(project, folder)
    write_table_files(project, folder / "tables")
    if request.engine == "quarto":
        from studyreport.render.quarto import render_with_quarto

        render_with_quarto(folder, request.formats)
    else:
        from studyreport.render.pandoc import render_with_pandoc

        render_with_pandoc(folder, request.formats, manuscript.locate)
