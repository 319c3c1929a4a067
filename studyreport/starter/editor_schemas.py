"""JSON Schemas of the dictionary and the plan, for an editor's completion and checks."""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import models_json_schema

from studyreport.data.dictionary import Dictionary
from studyreport.errors import warn
from studyreport.files import fingerprint, json_bytes, line_end_variants, write_atomically
from studyreport.kinds import ANALYSIS_KINDS, STEP_KINDS
from studyreport.plan import Settings
from studyreport.workspace import Workspace

DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def dictionary_schema() -> dict[str, Any]:
    return DIALECT | Dictionary.model_json_schema()


def plan_schema() -> dict[str, Any]:
    groups = {"derive": STEP_KINDS.classes(), "analyses": ANALYSIS_KINDS.classes()}
    models = [Settings, *(model for kinds in groups.values() for model in kinds.values())]
    references, shared = models_json_schema([(model, "validation") for model in models])
    definitions = shared["$defs"]

    def definition(model: Any) -> dict[str, Any]:
        return definitions[references[model, "validation"]["$ref"].rpartition("/")[2]]

    for model in groups["analyses"].values():
        analysis = definition(model)
        analysis["properties"]["for_each"] = {"type": "object", "description": "Options to repeat over, or levels_of."}
        # `for_each` may supply any required option.
        analysis |= {"if": {"required": ["for_each"]}, "else": {"required": analysis.pop("required")}}
    plan = definition(Settings)
    for group, kinds in groups.items():
        plan["properties"][group]["additionalProperties"] = {
            "type": "object",
            "required": ["kind"],
            "properties": {"kind": {"enum": list(kinds)}},
            "allOf": [
                {
                    "if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]},
                    "then": references[model, "validation"],
                }
                for kind, model in kinds.items()
            ],
        }
    plan["properties"]["populations"]["additionalProperties"] = references[groups["derive"]["population"], "validation"]
    return DIALECT | plan | {"title": "Plan", "$defs": definitions}


def write_schemas(workspace: Workspace) -> list[str]:
    files = {
        workspace.dictionary.with_name("dictionary.schema.json"): dictionary_schema(),
        workspace.reports.with_name("plan.schema.json"): plan_schema(),
    }
    written = []
    for path, schema in files.items():
        if path.exists() and not _is_ours(path, schema["title"]):
            warn(
                f"{workspace.name_of(path)} was saved or edited outside studyreport, so it stays. Move it to get ours."
            )
        else:
            write_atomically(path, json_bytes({"$comment": _seal(schema), **schema}), durable=False)
            written.append(workspace.name_of(path))
    return written


def _seal(schema: dict[str, Any]) -> str:
    """In the file itself, so that it is known for ours in any clone."""
    return f"Written by studyreport, which replaces it only if it is unedited ({fingerprint(schema)[:16]})."


def _is_ours(path: Path, title: str) -> bool:
    try:
        schema = json.loads(content := path.read_bytes())
    except ValueError:
        return False
    if not isinstance(schema, dict) or schema.get("title") != title:
        return False
    if "$comment" in schema:
        return schema.pop("$comment") == _seal(schema)
    # The first release wrote no seal.
    return "$defs" in schema and json_bytes(schema) in line_end_variants(content)
