"""What an SPSS, Stata or SAS file says of its columns: labels, value labels, missing codes and formats."""

from pathlib import Path, PurePosixPath
from typing import Any

from studyreport.data.package_dates import date_kind
from studyreport.data.package_files import read_package
from studyreport.data.sheets import spell


def package_labels(content: bytes, file: str, name: str, catalogue: Path | None) -> dict[str, dict[str, Any]]:
    """For each column, fields of its `Declared`."""
    suffix = PurePosixPath(file).suffix.lower()
    options: dict[str, Any] = {"metadataonly": True} | ({"user_missing": True} if suffix in (".sav", ".zsav") else {})
    _, described = read_package(content, file, name, **options)
    value_labels = dict(described.variable_value_labels)
    if catalogue and suffix == ".sas7bdat":
        formats = read_package(catalogue.read_bytes(), catalogue.name, str(catalogue))[1].value_labels
        value_labels = {column: formats.get(name, {}) for column, name in described.variable_to_label.items()}
    declared = {}
    for column in described.column_names:
        ranges, is_text = (
            described.missing_ranges.get(column, []),
            described.readstat_variable_types[column] == "string",
        )
        labels = {
            code: label
            for code, label in value_labels.get(column, {}).items()
            # Stata's and SAS's own missing values, such as .a, have letters for codes.
            if isinstance(code, str) == is_text and code == code
        }
        codes = [*labels, *(span["lo"] for span in ranges if span["lo"] == span["hi"])]
        missing = [code for code in dict.fromkeys(codes) if any(span["lo"] <= code <= span["hi"] for span in ranges)]
        measure = described.variable_measure.get(column)
        kind = None if is_text else date_kind(described.original_variable_types.get(column), suffix)
        dated = kind in ("date", "datetime")
        declared[column] = {
            "label": described.column_names_to_labels.get(column),
            "type": kind if dated else "ordinal" if labels and measure == "ordinal" else None,
            "levels": {spell(code): label for code, label in labels.items() if code not in missing and not dated},
            "missing": [spell(code) for code in missing],
            "is_scale": measure == "scale",
            "dated_by_format": dated,
        }
    return declared
