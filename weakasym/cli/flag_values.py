"""Turn the text of flags into settings, as a problem file would give them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from weakasym.cli.flags import spelled
from weakasym.cli.plane_values import points, range_or_end, sides_by_axis
from weakasym.equations.plane.reading import is_plane
from weakasym.equations.problem_fields import ALL_FIELDS, Field, Kind
from weakasym.errors import InputError, shorten
from weakasym.files.problems.setting_names import NUMBER_KEYS, RUN_KEYS, STATE_WORDS
from weakasym.files.problems.spellings import (
    assignments,
    is_assignment,
    numbers,
    split_at_commas,
    standard_form,
    with_shapes,
)

_LISTS = ("time", "cells", "scheme", "methods", "gauges")
_TIME_DERIVATIVE_AND_SLOPE = re.compile(r"^[^=]*_t\b.*_x+\b")


def settings_of_flags(
    given: Mapping[str, Any], symbolic_k: bool, over_equations: bool, domain: Any = None
) -> dict[str, Any]:
    """Convert the flags that were `given`. With `symbolic_k`, k may be any formula.

    `over_equations` says that they change a problem that has equations, and `domain` is its own.
    """
    flags = {name: given[name] for name in RUN_KEYS if name in given}
    if "domain" in given:
        domain = _field_value(ALL_FIELDS["domain"], given["domain"])
    for name in _LISTS:
        if name in flags:
            are_points = name == "gauges" and is_plane(domain)
            flags[name] = points(flags[name]) if are_points else _items(flags[name], name)
    if "cells" in flags:
        flags["cells"] = with_shapes(flags["cells"])
    for name in NUMBER_KEYS:
        if name in flags:
            flags[name] = numbers(flags[name], spelled(name))
    words_or_numbers = ["origin"] if symbolic_k else ["origin", "k"]
    for name in words_or_numbers:
        if name in flags and not flags[name].isalpha():
            flags[name] = numbers(flags[name], spelled(name))
    if flags.get("reference", "").isdecimal():
        flags["reference"] = numbers(flags["reference"], "--reference")
    for name, field in ALL_FIELDS.items():
        if field.help and field.flag_name in given:
            flags[name] = _field_value(field, given[field.flag_name])
    # On a line, y may be the name of an unknown.
    if "boundary" in given and is_plane(domain) and (sides := sides_by_axis(given["boundary"])):
        flags["boundary"] = {axis: _one_or_both_ends(words) for axis, words in sides.items()}
    return standard_form(flags, Path(), over_equations)


def _field_value(field: Field, typed: Any) -> Any:
    """Convert the word or words of a field's flag."""
    match field.kind:
        case Kind.FLUX:
            return _flux(typed)
        case Kind.INITIAL | Kind.TERM | Kind.LEVEL:
            by_name = len(typed) > 1 or is_assignment(typed[0])
            return assignments(typed) if by_name else typed[0]
        case Kind.PARAMETERS:
            return numbers(assignments(typed), spelled(field.flag_name))
        case Kind.DEFINITIONS:
            return assignments(typed)
        case Kind.ENDS:
            return _one_or_both_ends(typed)
        case Kind.INTERVAL:
            return list(map(range_or_end, typed))
        case Kind.WINDOW:
            words = _items(typed, field.name)
            return words[0] if len(words) == 1 else numbers(words, spelled(field.flag_name))
        case Kind.NAMES:
            return _items(typed, field.name)
        case Kind.NUMBER:
            return numbers(typed, spelled(field.flag_name))
    return typed


def _flux(words: list[str]) -> Any:
    for word in words:
        if _TIME_DERIVATIVE_AND_SLOPE.search(word) and "=" in word:
            raise InputError(f"{shorten(word)} is an equation; give it with --equation.")
    if not any(map(is_assignment, words)):
        return words[-1]
    fluxes = assignments(words)
    if len(fluxes) > 1:
        return {"fluxes": fluxes}
    # One assignment, such as "H = u^2/2", only gives the flux a name.
    return next(iter(fluxes.values()))


def _one_or_both_ends(words: list[str]) -> str | list[str]:
    """Split ``0.2,outflow``, and join ``flow 1200``."""
    if len(words) == 1 and not all(map(is_assignment, split_at_commas(words[0]))):
        _refuse_decimal_comma(words[0], "boundary")
        words = split_at_commas(words[0])
    ends: list[str] = []
    for word in (word.removesuffix(",") for word in words):
        is_value = not word.isalpha() and not is_assignment(word)
        if ends and ends[-1].lower() in ("flow", *STATE_WORDS) and is_value:
            ends[-1] += f"={word}"
        else:
            ends.append(word)
    return ends if len(ends) > 1 else ends[0]


def _refuse_decimal_comma(word: str, name: str) -> None:
    if re.fullmatch(r"\d+,\d+", word):
        raise InputError(
            f"{spelled(name)} {word} is ambiguous; write decimals with a point, lists with spaces."
        )


def _items(words: list[str], name: str) -> list[str]:
    return [item for word in words for item in _items_of_word(word, name)]


def _items_of_word(word: str, name: str) -> list[str]:
    if name in ("time", "gauges"):
        _refuse_decimal_comma(word, name)
    if name == "cells" and ",0" in word:
        raise InputError(f"--cells {word} is ambiguous; leave out the thousands separators.")
    return [item for item in split_at_commas(word.strip("[]")) if item] or [word]
