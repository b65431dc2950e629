"""Write a problem as a TOML file that a person can go on from."""

import json
import re
import textwrap
from collections.abc import Mapping
from typing import Any

from weakasym.equations.problem_fields import ALL_FIELDS
from weakasym.files.problems.data_values import is_equations_data
from weakasym.files.problems.setting_names import SECTIONS

_WIDTH = 100
_COMMENT_COLUMN = 40
_RUN_HINT = """\
# How to run it. Every flag of "weakasym solve" that sets the run is also a key, for example:
# cells = 400
# scheme = "muscl"\
"""


def toml_text(data: Mapping[str, Any], title: str) -> str:
    """Write a problem's data. Tables of names, and those too long for a line, get a section."""
    given = {key: value for key, value in data.items() if value is not None and value != {}}
    if is_equations_data(given["flux"]):
        given = given.pop("flux") | given
    lines = [f"# {line}" for line in textwrap.wrap(title, _WIDTH - 2)]
    for key, value in given.items():
        if not _needs_section(key, value):
            line = _assignment(key, value)
            if ALL_FIELDS[key].comment and len(line) < _COMMENT_COLUMN:
                line = f"{line:{_COMMENT_COLUMN}}# {ALL_FIELDS[key].comment}"
            lines.append(line)
    lines += ["", _RUN_HINT]
    for key, value in given.items():
        if _needs_section(key, value):
            lines += _section(_key(key), value)
    return "\n".join(lines)


def _needs_section(key: str, value: Any) -> bool:
    if not isinstance(value, Mapping):
        return False
    return key in SECTIONS or len(f"{key} = {_inline(value)}") > _WIDTH


def _section(name: str, table: Mapping[str, Any]) -> list[str]:
    nested = {key: value for key, value in table.items() if _needs_section(key, value)}
    lines = ["", f"[{name}]"]
    lines += [_assignment(key, value) for key, value in table.items() if key not in nested]
    for key, value in nested.items():
        lines += _section(f"{name}.{_key(key)}", value)
    return lines


def _assignment(key: str, value: Any) -> str:
    line = f"{_key(key)} = {_inline(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line
    if all(isinstance(item, int | float) for item in value):
        numbers = ", ".join(map(_inline, value))
        rows = textwrap.wrap(numbers, _WIDTH - 4, break_on_hyphens=False)
    else:
        rows = [f"{_inline(item)}," for item in value]
    return "\n".join([f"{_key(key)} = [", *(f"    {row}" for row in rows), "]"])


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else _inline(name)


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {_inline(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    # JSON's strings, integers and booleans are TOML's too.
    return json.dumps(value, ensure_ascii=False)
