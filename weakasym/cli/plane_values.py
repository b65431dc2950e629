"""The words of flags that give a rectangle, its sides and its points."""

import re
from typing import Any

from weakasym.errors import InputError
from weakasym.files.problems.spellings import split_at_commas

_AXIS = re.compile(r"([xy])\s*=(?!=)\s*(.*)", re.S)


def range_or_end(word: str) -> Any:
    """Return ``[0, 2]`` or ``0:2`` as a list of two ends, and any other word as it is."""
    if word[:1] + word[-1:] in ("[]", "()") and len(ends := split_at_commas(word[1:-1])) == 2:
        return ends
    return word.split(":") if word.count(":") == 1 else word


def sides_by_axis(words: list[str]) -> dict[str, list[str]] | None:
    """Sort ``x=1 outflow y=periodic`` by axis. Return None if the words are not of that form."""
    if not _AXIS.fullmatch(words[0]):
        return None
    sides: dict[str, list[str]] = {}
    for word in words:
        if axis := _AXIS.fullmatch(word):
            if axis[1] in sides:
                raise InputError(
                    f"--boundary gives {axis[1]} twice; write both sides as {axis[1]}=FIRST SECOND."
                )
            ends = sides[axis[1]] = []
        ends.append(axis[2] if axis else word)
    return sides


def points(words: list[str]) -> list[list[str]]:
    """Pair the coordinates in words such as ``1,0.5`` or ``(1, 0.5)``."""
    items = [item for word in words for item in _coordinates(word)]
    if len(items) % 2:
        raise InputError(
            f"On a plane, --gauges takes points such as 1,0.5 2,0.5, not {' '.join(words)}."
        )
    return [items[start : start + 2] for start in range(0, len(items), 2)]


def _coordinates(word: str) -> list[str]:
    parts = split_at_commas(word)
    if len(parts) == 1:
        is_list = word.startswith("[") or isinstance(range_or_end(word), list)
        return _coordinates(word[1:-1]) if is_list and word[0] in "([" else [word]
    return [item for part in parts if part for item in _coordinates(part)]
