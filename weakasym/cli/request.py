"""Merge an example, a TOML file or a saved run with the flags, into one set of settings."""

import re
from argparse import Namespace
from dataclasses import dataclass
from typing import Any

from weakasym.equations.examples import EXAMPLES
from weakasym.equations.flux_forms import NonlocalFlux
from weakasym.equations.problem import FIELDS, Problem, check_used, read_parameters
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.files.encoding import decode_scheme, encode_scheme
from weakasym.files.paths import as_path
from weakasym.files.problem_files import RUN_KEYS, build_flux, build_problem, read_settings
from weakasym.files.runs import load
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.reading import read_closed_formula
from weakasym.schemes.base import Scheme
from weakasym.schemes.no_flow.scheme import K_RULES
from weakasym.stepping.solution import Solution, record_of

_NUMBERS = ("time", "cells", "alpha", "ratio", "dt", "rtol", "atol", "threads", "frames")
_SCHEME_OPTIONS = ("limiter", "k", "interface", "alpha")


@dataclass(frozen=True)
class Request:
    """The `settings`, by their TOML keys; those from `flags`; and a `saved` run, if any."""

    settings: dict[str, Any]
    flags: dict[str, Any]
    saved: Solution | None

    def problem(self) -> Problem:
        """Build the problem."""
        problem = build_problem(self.settings)
        check_used(problem, self.flags.get("parameters", ()))
        return problem

    def several(self, name: str) -> list[Any]:
        """Return a setting as a list, which is empty if it is not given."""
        value = self.settings.get(name, [])
        if name in self.settings and value == [] and name != "methods":
            raise InputError(f"{name} is an empty list; give it a value, or leave it out.")
        return value if isinstance(value, list) else [value]

    def one(self, name: str) -> Any:
        """Return a setting that takes one value here. Of a file's list, take the last."""
        values = self.several(name)
        if len(values) > 1 and name in self.flags:
            raise InputError(f"--{name} takes one value with this command, not {len(values)}.")
        return values[-1] if values else None

    def options(self, *names: str) -> dict[str, Any]:
        """Return those of the named settings that are given."""
        return {name: self.one(name) for name in names if name in self.settings}

    def schemes(self) -> list[Scheme]:
        """Build the schemes. Among several, only no-flow takes the scheme's options."""
        names = self.several("scheme") or ["no-flow"]
        options = self.options(*_SCHEME_OPTIONS)
        takers = ["no-flow"] if "no-flow" in names else names
        return [decode_scheme({"scheme": n, **(options if n in takers else {})}) for n in names]

    def scheme(self) -> Scheme:
        """Build the one scheme."""
        self.one("scheme")
        return self.schemes()[-1]


def read_request(arguments: Namespace) -> Request:
    """Read the command's problem, and lay the flags over it."""
    settings, saved = _named_settings(arguments.problem)
    given = {
        k: _stripped(v) for k, v in vars(arguments).items() if v is not None and v is not False
    }
    flags = {name: given[name] for name in (*RUN_KEYS, "domain", "frames") if name in given}
    for name in flags.keys() & {"time", "cells", "scheme", "methods"}:
        flags[name] = [part for word in flags[name] for part in _list_items(word, name)]
    for name in flags.keys() & set(_NUMBERS):
        flags[name] = _numbers(flags[name], name)
    if flags.get("k", "proven") not in K_RULES and arguments.command != "bounds":
        flags["k"] = flags["k"] if flags["k"].isalpha() else _numbers(flags["k"], "k")
    if flags.get("reference", "").isdigit():
        flags["reference"] = int(flags["reference"])
    flags |= _problem_flags(given, settings)
    # A flag replaces the settings that would contradict it.
    replaced = {"ratio": ["dt"], "dt": ["ratio"], "limiter": ["alpha"], "method": ["rtol", "atol"]}
    if "no-flow" not in flags.get("scheme", ["no-flow"]):
        replaced["scheme"] = [*_SCHEME_OPTIONS, "method", "ratio", "dt"]
    dropped = {name for flag in flags for name in replaced.get(flag, ())}
    merged = {key: value for key, value in settings.items() if key not in dropped} | flags
    if "parameters" in flags:
        merged["parameters"] = read_parameters(settings.get("parameters")) | flags["parameters"]
    return Request(merged, flags, saved)


def _stripped(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_stripped, value))
    return value.strip() if isinstance(value, str) else value


def _list_items(word: str, name: str) -> list[str]:
    if name == "time" and re.fullmatch(r"\d+,\d+", word):
        raise InputError(
            f"--time {word} is ambiguous; write decimals with a point, lists with spaces."
        )
    if name == "cells" and re.search(r",0", word):
        raise InputError(f"--cells {word} is ambiguous; leave out the thousands separators.")
    return [part for part in word.split(",") if part] or [word]


def _numbers(text: Any, name: str) -> Any:
    if isinstance(text, list):
        return [_numbers(item, name) for item in text]
    try:
        value = read_closed_formula(text, name, [], ())
    except InputError:
        raise InputError(f"--{name} needs a number, not {shorten(text)}.") from None
    return int(value) if value.is_Integer else float(evaluate(value, {}))


def _named_settings(name: str | None) -> tuple[dict[str, Any], Solution | None]:
    if name is None or name in EXAMPLES:
        return dict(EXAMPLES[name][1]) if name else {}, None
    path = as_path(name)
    if path.suffix.lower() == ".npz":
        run = load(path)
        settings = {field: getattr(run.problem, field) for field in FIELDS}
        settings |= encode_scheme(run.scheme) | {
            "method": run.method,
            "ratio": record_of(run).options.ratio,
        }
        settings |= {"time": float(run.t[-1]), "cells": run.u.shape[-1]}
        return {key: value for key, value in settings.items() if value is not None}, run
    if not path.suffix and not path.is_file():
        raise unknown_name("example", name, EXAMPLES)
    return read_settings(path), None


def _problem_flags(given: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    flags: dict[str, Any] = {}
    if given.keys() & {"speed", "components"}:
        if given.keys() & {"flux", "window", "kernel"}:
            raise InputError("A system takes --speed and --components in place of --flux.")
        flags["flux"] = {key: given[key] for key in ("speed", "components") if key in given}
    elif given.keys() & {"flux", "window", "kernel"}:
        flags["flux"] = _scalar_flux(given, build_flux(settings.get("flux")))
    if "parameter" in given:
        values = {n: _numbers(v, "parameter") for n, v in _assignments(given["parameter"]).items()}
        flags["parameters"] = values
    for name in given.keys() & {"initial", "source"}:
        words = given[name]
        flags[name] = (
            _assignments(words) if len(words) > 1 or _is_assignment(words[0]) else words[0]
        )
    if "boundary" in given:
        flags["boundary"] = (
            given["boundary"] if len(given["boundary"]) > 1 else given["boundary"][0]
        )
    return flags


def _scalar_flux(given: dict[str, Any], old: Any) -> Any:
    table = dict(vars(old)) if isinstance(old, NonlocalFlux) else {"formula": old}
    table |= {
        key: given[flag]
        for key, flag in (("formula", "flux"), ("kernel", "kernel"))
        if flag in given
    }
    if words := given.get("window"):
        table["window"] = words[0] if len(words) == 1 else _numbers(words, "window")
    return table if len(table) > 1 else table["formula"]


def _is_assignment(word: str) -> bool:
    return re.match(r"\w+\s*=(?!=)", word) is not None


def _assignments(words: list[str]) -> dict[str, str]:
    for word in words:
        if not _is_assignment(word):
            raise InputError(f"Expected NAME=VALUE, not {shorten(word)}.")
    return {name.strip(): value.strip() for name, _, value in (w.partition("=") for w in words)}
