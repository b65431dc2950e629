"""Bring the ways to write a value, in a problem file or a flag, to one form of plain data.

A data file becomes ``{"file": path}``. A call as it is written in Python, such as
``steps([1, 0], [0.5])``, becomes a table of its arguments; it is parsed, and never run.
"""

import ast
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from weakasym.equations.problem_fields import FLUX_FORMS, Kind, names_of
from weakasym.errors import InputError, shorten
from weakasym.files.data.data_files import is_data_file
from weakasym.files.paths import as_path
from weakasym.files.problems.data_values import is_by_axis, is_equations_data
from weakasym.files.problems.setting_names import STATE_WORDS
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.parsing.reading import read_closed_formula

# The settings that hold functions, for which a file or a table may stand.
_FUNCTIONS = names_of(Kind.FLUX, Kind.DEFINITIONS, Kind.FUNCTION, Kind.TERM)
_QUOTED = re.compile(r"""(?P<raw>[rR]?)(?P<quote>["'])(?:\\.|[^\\])*?(?P=quote)""")
_BACKSLASH = re.compile(r"""\\(?P<escape>[\\"'abfnrtvxNuU0-7])?""")
# The calls that are understood, with the names of their positional arguments.
_CALLS = {
    "steps": ("values", "jumps"),
    "table": ("x", "y", "kind"),
    "read_table": ("file",),
    "read_initial": ("file",),
    "read_raster": ("file",),
    **{name: form.required or form.optional for name, form in FLUX_FORMS.items()},
}
_MODELS = {
    word.replace("-", "").lower(): name
    for name, form in FLUX_FORMS.items()
    if form.model_names
    for word in (name, *form.model_names)
}
_OPENING, _CLOSING = "([{", ")]}"


def standard_form(
    settings: Mapping[str, Any], folder: Path, over_equations: bool = False
) -> dict[str, Any]:
    """Rewrite the values of a problem's settings. The paths of files start at `folder`.

    `over_equations` says that the settings change a problem that has equations.
    """
    rewritten = dict(settings)
    for name, given in settings.items():
        if name == "initial":
            rewritten[name] = _value(given, folder, needs_suffix=False)
        elif name in _FUNCTIONS:
            rewritten[name] = _value(given, folder)
    if isinstance(settings.get("flux"), str) and model_named(settings["flux"]):
        rewritten["flux"] = {"model": settings["flux"]}
    if "boundary" in settings:
        has_equations = "equations" in settings or is_equations_data(rewritten.get("flux"))
        rewritten["boundary"] = _ends(settings["boundary"], folder, has_equations or over_equations)
    return rewritten


def model_named(word: Any) -> str | None:
    """Return the name of the built-in system that a word such as "shallow-water" stands for."""
    return _MODELS.get(re.sub(r"[-_ ]", "", word).lower()) if isinstance(word, str) else None


def files_in(value: Any) -> Iterator[Path]:
    """Yield the data files that settings in the standard form name."""
    if isinstance(value, Mapping) and isinstance(value.get("file"), str):
        yield Path(value["file"])
    elif isinstance(value, Mapping):
        yield from files_in(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from files_in(item)


def numbers(given: Any, name: str) -> Any:
    """Turn text such as "1e3" or "2*pi" into its number, in lists and tables too."""
    if isinstance(given, list):
        return [numbers(item, name) for item in given]
    if isinstance(given, dict):
        return {key: numbers(item, f"{name} {key}") for key, item in given.items()}
    if not isinstance(given, str):
        return given
    try:
        value = read_closed_formula(given, name, [], ())
    except InputError:
        raise InputError(f"{name} needs a number, not {shorten(given)}.") from None
    return int(value) if value.is_Integer else float(evaluate(value, {}))


def with_shapes(cells: Any) -> Any:
    """Turn text such as "256x128" into a list of two counts, in lists too."""
    if isinstance(cells, list):
        return list(map(with_shapes, cells))
    shape = re.fullmatch(r"(\d+)\s*[x×]\s*(\d+)", cells) if isinstance(cells, str) else None
    return list(shape.groups()) if shape else cells


def is_assignment(text: str) -> bool:
    """Tell whether text has the form NAME=VALUE."""
    return re.match(r"\s*\w+\s*=(?!=)", text) is not None


def assignments(words: list[str]) -> dict[str, str]:
    """Read words of the form NAME=VALUE. One word may hold several, between commas."""
    values: dict[str, str] = {}
    for word in words:
        parts = split_at_commas(word)
        if not all(map(is_assignment, parts)):
            parts = [word]
        for part in parts:
            if not is_assignment(part):
                raise InputError(f"Expected NAME=VALUE, not {shorten(part)}.")
            name, _, value = part.partition("=")
            values[name.strip()] = value.strip()
    return values


def split_at_commas(text: str) -> list[str]:
    """Split text at the commas that stand outside all brackets."""
    parts, depth = [""], 0
    for character in text:
        if character in _OPENING:
            depth += 1
        elif character in _CLOSING:
            depth -= 1
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def _ends(given: Any, folder: Path, has_equations: bool) -> Any:
    def read(end: Any) -> Any:
        data = _value(_end(end), folder)
        # Beside a flux, h=1 names part of a state. Beside equations it is one, and is counted.
        return end if has_equations and isinstance(end, str) and _is_one_formula(data) else data

    if isinstance(given, str) and given.startswith("{") and is_by_axis(_parsed(given)):
        given = _parsed(given)
    if is_by_axis(given):  # A table of one variable has these keys too, and comes out unchanged.
        return {axis: _ends(ends, folder, has_equations) for axis, ends in given.items()}
    if isinstance(given, Mapping) and given.keys() == {"left", "right"}:
        given = [given["left"], given["right"]]
    return list(map(read, given)) if isinstance(given, list) else read(given)


def _is_one_formula(end: Any) -> bool:
    """Tell whether an end's data give one quantity a formula, and are no flow, table or file."""
    if not isinstance(end, Mapping) or len(end) != 1:
        return False
    ((name, value),) = end.items()
    return isinstance(value, str) and name.lower() not in ("file", "flow", *STATE_WORDS)


def _end(given: Any) -> Any:
    """Read ``Flow(1200)``, ``flow=1200`` and ``h=1, q=0`` as tables. Other equations stay text."""
    if not isinstance(given, str) or re.search(r"[;\n]", _QUOTED.sub("", given.strip())):
        return given
    call = re.fullmatch(r"\s*(?:wa\.)?((?:in)?flow)\s*(?:\((.*)\)|:(.*))\s*", given, re.I)
    if call and not re.search(r"\)\s*=(?!=)", given):
        return {call[1].lower(): (call[2] or call[3] or "").strip(" \"'")}
    return assignments([given]) if is_assignment(given) else given


def _value(given: Any, folder: Path, needs_suffix: bool = True) -> Any:
    if isinstance(given, str):
        # A file that happens to be named "outflow" must not capture that word.
        may_be_file = not needs_suffix or re.search(r"\.[A-Za-z]\w*$", given)
        given = {"file": given} if may_be_file and is_data_file(given, folder) else _parsed(given)
    if isinstance(given, list):
        return [_value(item, folder) if isinstance(item, str | dict) else item for item in given]
    if not isinstance(given, Mapping):
        return given
    if "file" in given:
        return {**given, "file": str(folder / as_path(given["file"]))}
    return {key: _value(item, folder, needs_suffix) for key, item in given.items()}


def _parsed(text: str) -> Any:
    """Return the data that a call, a list or a table in braces stands for; other text as it is."""
    source = text.strip().removeprefix("wa.")
    if not source.startswith((*(f"{name}(" for name in _CALLS), "{", "[")):
        return text
    try:
        return tomllib.loads(f"value = {source}")["value"]
    except (ValueError, RecursionError):
        pass
    source = _QUOTED.sub(_with_backslashes_escaped, source)
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return text
    return _data(tree, source) if isinstance(tree, ast.Call | ast.Dict) else text


def _with_backslashes_escaped(quoted: re.Match[str]) -> str:
    """Double each backslash that begins no escape, as in a Windows path; Python would warn."""
    if quoted["raw"]:
        return quoted[0]
    return _BACKSLASH.sub(lambda found: found[0] if found["escape"] else r"\\", quoted[0])


def _data(node: ast.expr, source: str) -> Any:
    """Return a node as plain data. What is not data is taken for a formula, and stays text."""
    if isinstance(node, ast.List | ast.Tuple):
        return [_data(item, source) for item in node.elts]
    if isinstance(node, ast.Dict):
        pairs = zip(node.keys, node.values, strict=True)
        return {str(key and _data(key, source)): _data(item, source) for key, item in pairs}
    if isinstance(node, ast.Call) and _is_known_call(node):
        name = ast.unparse(node.func)
        if name == "Equations" and len(node.args) > 1:
            node.args = [ast.List(node.args)]
        if len(node.args) > len(_CALLS[name]):
            raise InputError(f"{name}(...) takes {', '.join(_CALLS[name])}; name further options.")
        arguments = dict(zip(_CALLS[name], node.args, strict=False))
        arguments |= {str(keyword.arg): keyword.value for keyword in node.keywords}
        table = {key: _data(item, source) for key, item in arguments.items()}
        if name == "read_table":
            table.setdefault("kind", "linear")
        return {"model": name, **table} if model_named(name) else table
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        return ast.get_source_segment(source, node)


def _is_known_call(node: ast.Call) -> bool:
    """Tell our calls from those of a definition that is named table or steps."""
    name = ast.unparse(node.func)
    if name in ("table", "steps") and node.args:
        return isinstance(node.args[0], ast.List | ast.Tuple)
    return name in _CALLS
