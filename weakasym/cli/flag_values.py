"""Turn the text of flags into settings, as a problem file would give them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from weakasym.cli.flags import spelled
from weakasym.errors import InputError
from weakasym.files.setting_names import NUMBER_KEYS, RUN_KEYS, STATE_WORDS
from weakasym.files.spellings import (
    assignments,
    is_assignment,
    numbers,
    split_at_commas,
    standard_form,
)

_LISTS = ("time", "cells", "scheme", "methods", "gauges", "components", "positive", "reflect")
_AS_TYPED = (
    *RUN_KEYS,
    "domain",
    "value_range",
    "kernel",
    "speed",
    "entropy",
    "bed",
    "manning",
    "jump_rule",
)


def settings_of_flags(given: Mapping[str, Any], symbolic_k: bool) -> dict[str, Any]:
    """Convert the flags that were `given`. With `symbolic_k`, k may be any formula."""
    flags = {name: given[name] for name in (*_AS_TYPED, *_LISTS, *NUMBER_KEYS) if name in given}
    for name in _LISTS:
        if name in flags:
            flags[name] = [item for word in flags[name] for item in _list_items(word, name)]
    for name in NUMBER_KEYS:
        if name in flags:
            flags[name] = numbers(flags[name], spelled(name))
    words_or_numbers = ["origin"] if symbolic_k else ["origin", "k"]
    for name in words_or_numbers:
        if name in flags and not flags[name].isalpha():
            flags[name] = numbers(flags[name], spelled(name))
    if flags.get("reference", "").isdecimal():
        flags["reference"] = numbers(flags["reference"], "--reference")
    return standard_form(flags | _problem_flags(given), Path())


def _problem_flags(given: Mapping[str, Any]) -> dict[str, Any]:
    flags: dict[str, Any] = {}
    if "flux" in given:
        flags["flux"] = _flux(given["flux"])
    for name in ("initial", "source", "diffusion", "floor"):
        if name in given:
            words = given[name]
            by_name = len(words) > 1 or is_assignment(words[0])
            flags[name] = assignments(words) if by_name else words[0]
    if "parameter" in given:
        flags["parameters"] = numbers(assignments(given["parameter"]), "--parameter")
    if "define" in given:
        flags["definitions"] = assignments(given["define"])
    if "boundary" in given:
        ends = _ends(given["boundary"])
        flags["boundary"] = ends if len(ends) > 1 else ends[0]
    if "window" in given:
        words = [item for word in given["window"] for item in _list_items(word, "window")]
        flags["window"] = words[0] if len(words) == 1 else numbers(words, "--window")
    return flags


def _flux(words: list[str]) -> Any:
    if not any(map(is_assignment, words)):
        return words[-1]
    fluxes = assignments(words)
    if len(fluxes) > 1:
        return {"fluxes": fluxes}
    # One assignment, such as "H = u^2/2", only gives the flux a name.
    return next(iter(fluxes.values()))


def _ends(words: list[str]) -> list[str]:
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
    return ends


def _refuse_decimal_comma(word: str, name: str) -> None:
    if re.fullmatch(r"\d+,\d+", word):
        raise InputError(
            f"{spelled(name)} {word} is ambiguous; write decimals with a point, lists with spaces."
        )


def _list_items(word: str, name: str) -> list[str]:
    if name in ("time", "gauges"):
        _refuse_decimal_comma(word, name)
    if name == "cells" and ",0" in word:
        raise InputError(f"--cells {word} is ambiguous; leave out the thousands separators.")
    return [item for item in split_at_commas(word.strip("[]")) if item] or [word]
