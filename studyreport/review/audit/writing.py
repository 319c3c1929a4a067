"""Writes a study's audit into a version's folder."""

from pathlib import Path

from studyreport.files import fingerprint
from studyreport.pipeline.study import Study
from studyreport.present.styles import style_for
from studyreport.render.manuscript import Manuscript
from studyreport.review.audit.document import audit_page, audit_results
from studyreport.review.audit.prose import examine_prose


def write_audit(study: Study, manuscript: Manuscript, folder: Path) -> None:
    ledger, exhibits = study.ledger, study.exhibits
    style = style_for(exhibits.style, ledger["alpha"], ledger["confidence"])
    results = study.cache.remember(
        fingerprint(study.key, style.name, "audit"), lambda: audit_results(ledger, style, exhibits.step_methods)
    )
    in_prose = examine_prose(manuscript.templates, manuscript.claims, style.alpha)
    (folder / "audit.html").write_bytes(audit_page(ledger, results, in_prose).encode())
