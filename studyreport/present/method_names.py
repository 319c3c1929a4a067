"""A test or a correction as it stands in a sentence."""

from studyreport.present.text import cite
from studyreport.stats.methods import method_of
from studyreport.stats.result import Result


def name_of(test: Result | str, *, cited: bool = False) -> str:
    method = method_of(test)
    return method.name + (cite(method.citation) if cited and method.citation else "")


def variant_of(result: Result, *, cited: bool = False) -> str:
    """The test's name with the options that change its p value."""
    name, variant = name_of(result, cited=cited), result.variant
    if not variant:
        return name
    if name == name_of(result):
        return f"{name} ({variant})"
    # An author-date citation is in parentheses itself, so the variant runs on.
    if variant == "exact":
        return f"the exact form of {name}"
    return f"{name} {variant if variant.startswith('with ') else f'in its {variant}'}"


def as_label(name: str) -> str:
    name = name.removeprefix("the ")
    return name[:1].upper() + name[1:]
