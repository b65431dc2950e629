"""The schema of a stored run's header. docs/files.md says what each entry means.

Each rule is a function that takes a value and its place in the header. It returns the value, or
raises `ValueError`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from weakasym.errors import shorten

FORMAT_VERSION = 3
Rule = Callable[[Any, str], Any]


def _rule(description: str, holds: Callable[[Any], bool]) -> Rule:
    def check(value: Any, place: str) -> Any:
        if not holds(value):
            raise ValueError(f"{place} must be {description}, not {shorten(value)}")
        return value

    return check


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _optional(rule: Rule) -> Rule:
    return lambda value, place: None if value is None else rule(value, place)


def _list(rule: Rule, length: int | None = None) -> Rule:
    is_list = _rule(
        f"a list of {length}" if length else "a list",
        lambda value: isinstance(value, list) and length in (None, len(value)),
    )
    return lambda value, place: tuple(rule(item, place) for item in is_list(value, place))


def _each_axis(rule: Rule, is_pair: Callable[[Any], bool] = lambda v: isinstance(v, list)) -> Rule:
    """Allow a value on a line, or a pair of them on a plane."""
    return lambda value, place: (_list(rule, 2) if is_pair(value) else rule)(value, place)


def _record(**rules: Rule) -> Rule:
    def check(value: Any, place: str) -> dict[str, Any]:
        missing = rules.keys() - _TABLE(value, place).keys()
        if missing:
            raise ValueError(f"{place} has no {min(missing)}")
        return {key: rule(value[key], f"{place}.{key}") for key, rule in rules.items()}

    return check


_TEXT = _rule("text", lambda value: isinstance(value, str))
_BOOLEAN = _rule("true or false", lambda value: isinstance(value, bool))
_TABLE = _rule("a table", lambda value: isinstance(value, dict))
_NUMBER = _rule("a finite number", _is_number)
_POSITIVE = _rule("a number above 0", lambda value: _is_number(value) and value > 0)
_SIZE = _rule("a number of at least 0", lambda value: _is_number(value) and value >= 0)
_UNBOUNDED = _rule("a number", lambda value: type(value) in (int, float))
_COUNT = _rule("a count", lambda value: type(value) is int and value >= 0)
_PAIR = _list(_NUMBER, 2)
_BASES = ("proven", "numerical", "sampled", "checked at run time", "tested", "unproven")

_HEADER = _record(
    written_by=_TEXT,
    # The constructors of a problem and a scheme check these two, as they do a problem file.
    problem=_TABLE,
    scheme=_TABLE,
    options=_record(
        method=_TEXT,
        own_method=_BOOLEAN,
        ratio=_optional(_POSITIVE),
        dt=_optional(_POSITIVE),
        cfl=_optional(_POSITIVE),
        rtol=_optional(_POSITIVE),
        atol=_optional(_POSITIVE),
        gauges=_list(_each_axis(_NUMBER)),
    ),
    result=_record(
        k=_optional(_each_axis(_SIZE)),
        basis=_rule(f"one of {', '.join(_BASES)}", lambda value: value in _BASES),
        follows_state=_BOOLEAN,
        backend=_TEXT,
    ),
    progress=_record(
        steps=_COUNT,
        evaluations=_COUNT,
        longest_step=_SIZE,
        courant=_SIZE,
        control=_record(
            window=_optional(_record(speed=_UNBOUNDED, start=_COUNT, stop=_COUNT, halvings=_COUNT)),
            needs_fallback=_BOOLEAN,
            implicit_sources=_optional(_BOOLEAN),
        ),
        end_totals=_PAIR,
        region=_record(
            box=_list(_PAIR), horizon=_SIZE, closed=_BOOLEAN, pinned=_BOOLEAN, negative_weight=_SIZE
        ),
        leg=_optional(_record(start=_SIZE, stop=_POSITIVE, count=_COUNT, taken=_COUNT)),
    ),
    error=_optional(
        _record(
            low=_SIZE,
            high=_UNBOUNDED,
            kind=_TEXT,
            t=_SIZE,
            domain=_each_axis(_PAIR, lambda value: np.ndim(value) == 2),
            method=_TEXT,
            converged=_BOOLEAN,
            far_from_resolved=_BOOLEAN,
            notes=_list(_TEXT),
        )
    ),
)


def checked_header(header: Any, version: int) -> dict[str, Any]:
    """Return the header of a file of any version in today's form, or raise `ValueError`."""
    if version == 1:
        header = _from_format_1(_TABLE(header, "header"))
    if version <= 2:
        header = _from_format_2(_TABLE(header, "header"))
    return dict(_HEADER(header, "header"))


def _from_format_1(header: dict[str, Any]) -> dict[str, Any]:
    options = {"own_method": False, "cfl": None, "gauges": []} | header["options"]
    progress = {"courant": 0, "control": [], "end_totals": [0, 0]} | header["progress"]
    return header | {"options": options, "progress": progress, "error": None}


def _from_format_2(header: dict[str, Any]) -> dict[str, Any]:
    """Name the numbers that step control kept: a speed, two steps, a flag and a count."""
    progress = _TABLE(header.get("progress"), "header.progress")
    control: dict[str, Any]
    control = {"window": None, "needs_fallback": False, "implicit_sources": None}
    if numbers := progress.get("control"):
        speed, start, stop, optimistic, halvings = _list(_UNBOUNDED, 5)(numbers, "its control")
        counts = _list(_SIZE)([start, stop, halvings], "its control")
        window = dict(zip(("start", "stop", "halvings"), map(int, counts), strict=True))
        control |= {"window": window | {"speed": speed}, "needs_fallback": not optimistic}
    return header | {"progress": progress | {"control": control}}
