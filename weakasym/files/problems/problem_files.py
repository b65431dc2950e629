"""Problem files in TOML. docs/files.md lists their keys."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from weakasym.equations.problem import Problem
from weakasym.equations.problem_fields import FIELDS, FLUX_OPTIONS, REQUIRED, Kind, names_of
from weakasym.errors import InputError, suggestion
from weakasym.files.paths import as_path, read_text
from weakasym.files.problems.data_values import DataReader, is_equations_data
from weakasym.files.problems.flux_data import with_flux_options
from weakasym.files.problems.problem_data import build_problem, with_objects
from weakasym.files.problems.setting_names import (
    NUMBER_KEYS,
    RUN_KEYS,
    SECTIONS,
    advice_on,
    standard_name,
)
from weakasym.files.problems.spellings import numbers, standard_form, with_shapes
from weakasym.warning import warn_user

_KEYS = (*FIELDS, *RUN_KEYS, *FLUX_OPTIONS)
_NEVER_IN_A_SECTION = (*REQUIRED, "equations", "boundary", "t_end", "time", "cells")
_QUOTE_LATEX = "Write LaTeX in single quotes, in which a backslash stays as it is."
# LaTeX that begins with one of TOML's escapes. In \nu_t, a new line is more likely meant.
_LATEX_AS_ESCAPE = re.compile(r"\\(beta|frac|nu(?!_)|rho|right|tau|theta|times)(?![A-Za-z])")
_ESCAPES = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}


def read_problem(path: Any) -> Problem:
    """Read the problem in a TOML file. Keys that say how to run it are for the command line.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Problem

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("road.toml").write_text('''
    ... flux = "rho*(1 - rho)"
    ... initial = { values = [1, 0], jumps = [0] }
    ... domain = [-1, 1]
    ... ''')
    >>> wa.read_problem("road.toml").components
    ('rho',)
    """
    return build_problem(with_objects(read_settings(as_path(path)), DataReader()))


def read_settings(path: Path) -> dict[str, Any]:
    """Read a TOML file as plain data in the standard form. Paths start at its folder."""
    text = read_text(path)
    try:
        given = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.{_likely_cause(text, error)}"
        ) from None
    except ValueError:
        raise InputError(f"{path} has a whole number with thousands of digits.") from None
    settings = _with_standard_names(given, path)
    _check_sections(settings, path)
    if "cells" in settings:
        settings["cells"] = with_shapes(settings["cells"])
    for name in settings.keys() & {*names_of(Kind.PARAMETERS), *NUMBER_KEYS}:
        settings[name] = numbers(settings[name], f"In {path}, {name}")
    settings = standard_form(settings, path.parent)
    options = {name: settings.pop(name) for name in FLUX_OPTIONS if name in settings}
    if options:
        settings["flux"] = with_flux_options(settings.get("flux"), options)
    if is_equations_data(settings.get("flux")):
        _check_backslashes(text, " ".join(_texts(given)), path)
    return settings


def _check_backslashes(typed: str, read: str, path: Path) -> None:
    r"""Refuse LaTeX that lost its backslash: in double quotes, \nu is a new line and a u."""
    for word in _LATEX_AS_ESCAPE.findall(typed):
        if f"\\{word}" not in read and _ESCAPES[word[0]] + word[1:] in read:
            raise InputError(f"In {path}, \\{word} stands in double quotes. {_QUOTE_LATEX}")


def _likely_cause(text: str, error: Exception) -> str:
    """Name the usual mistake on the line that TOML's parser stopped at."""
    place = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if line.startswith("```"):
        return " Remove the lines of ``` around it."
    if "\N{NO-BREAK SPACE}" in line:
        return " That line has a no-break space, as copied from a web page; type a plain one."
    if re.search("[“”‘’„]", line):
        return ' Use straight quotes, ", in place of curly ones.'
    if re.search(r'"[A-Za-z]:\\|\\[^"]*\.[A-Za-z]\w*"', line):
        return " Write a path with / in place of \\, or in single quotes."
    if re.search(r"\\[A-Za-z]", line):
        return f" {_QUOTE_LATEX}"
    if re.search(r"=\s*-?\d+,\d+\s*$", line):
        return " Write decimals with a point, and lists in square brackets."
    if "=" in line and '"' not in line and re.search(r"=.*[A-Za-z*/^]", line):
        return ' A formula or a word needs quotes, as in flux = "u^2/2".'
    return ""


def _with_standard_names(given: Mapping[str, Any], path: Path) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in given.items():
        name = standard_name(key)
        if name not in _KEYS:
            advice = advice_on(key)
            ending = f"; {advice}." if advice else suggestion(name, _KEYS)
            raise InputError(
                f"Unknown key {key[:60]!r} in {path}"
                + (ending or f"; the keys of a problem are {', '.join(FIELDS)}.")
            )
        if name in settings:
            raise InputError(f"{path} gives {name} twice, the second time as {key}.")
        settings[name] = value
    return settings


def _check_sections(settings: Mapping[str, Any], path: Path) -> None:
    """Find settings that were added at the end: every key below a [table] line belongs to it."""
    sections = {key: settings[key] for key in SECTIONS if isinstance(settings.get(key), dict)}
    values = [value for key, value in settings.items() if key not in sections]
    values += [value for section in sections.values() for value in section.values()]
    used = set(re.findall(r"[^\W\d]\w*", " ".join(_texts(values))))
    used |= {re.sub(r"_[xyt]+$", "", word) for word in used}  # k_x uses k.
    for section, names in sections.items():
        for name in names:
            message = f"In {path}, {name} stands under [{section}]"
            if name in used:
                continue
            if name in _NEVER_IN_A_SECTION:
                raise InputError(f"{message}; move it above that.")
            if name in _KEYS:
                warn_user(
                    f"{message}, where no formula uses it; if it is meant as a setting, move it "
                    "above that.",
                    stacklevel=4,
                )


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [text for item in value for text in _texts(item)]
    return [value] if isinstance(value, str) else []
