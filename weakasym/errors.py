"""The exceptions and the warning that weakasym raises."""

import re
from collections.abc import Iterable
from typing import Any

from weakasym.printable import printable


class WeakasymError(Exception):
    """Base of every error that weakasym raises on purpose.

    Examples
    --------
    >>> try:
    ...     wa.example("nothing")
    ... except wa.WeakasymError as error:
    ...     print(type(error).__name__)
    InputError
    """

    def __str__(self) -> str:
        return printable(super().__str__())


class InputError(WeakasymError, ValueError):
    """Bad input. The message names the cause and what to do.

    Examples
    --------
    >>> issubclass(wa.InputError, ValueError)
    True
    """


class BreakdownError(WeakasymError):
    """A run produced NaN or blew up.

    Attributes
    ----------
    time, position : float
        When and where the state first went wrong.
    solution : Solution
        The outputs so far, ending with the last good state.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"):
    ...     try:
    ...         wa.solve(wa.example("sine"), t=1, cells=50, ratio=5)
    ...     except wa.BreakdownError as error:
    ...         print(error.solution.t[-1] < error.time < 1)
    True
    """

    time: float
    position: Any
    solution: Any


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. Pass its ``solution`` to `resume` to go on.

    Attributes
    ----------
    solution : Solution or None
        The outputs of a single run so far.
    result : report or None
        What a sweep, a convergence study or an entropy study made of the runs that finished.

    Examples
    --------
    >>> def press_ctrl_c(t, u):
    ...     if t > 0:
    ...         raise KeyboardInterrupt
    >>> try:
    ...     wa.solve(wa.example("sine"), t=[0.1, 0.2], cells=50, callback=press_ctrl_c)
    ... except wa.Interrupted as stop:
    ...     print(wa.resume(stop.solution).t)
    [0.  0.1 0.2]
    """

    solution: Any = None
    result: Any = None


class StabilityWarning(UserWarning):
    """A k or a step lies outside the region where stability is proven.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as seen:
    ...     _ = wa.semidiscretize(wa.example("sine"), cells=50, scheme=wa.NoFlow(k=0))
    >>> seen[0].category is wa.StabilityWarning
    True
    """


def shorten(value: object, width: int = 60) -> str:
    """Quote a value on one line, cut to fit in a message."""
    try:
        text = " ".join(repr(value).split())
    except Exception:  # Python refuses to print a huge integer, for one.
        text = f"<{type(value).__name__}>"
    return text if len(text) <= width else text[: width - 1] + "…"


def suggestion(name: object, choices: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for a choice that `name` mistypes or cuts short, or nothing."""
    typed = _letters(name) if isinstance(name, str) else ""
    by_letters = {_letters(choice): choice for choice in choices}
    # Any two short names are a slip or two apart, so a shorter name is allowed fewer.
    allowed = 0 if len(typed) < 3 else 1 if len(typed) < 8 else 2
    slips = {c: _slips(typed, c) for c in by_letters if abs(len(c) - len(typed)) <= allowed}
    near = sorted((c for c in slips if slips[c] <= allowed), key=slips.__getitem__)
    completions = [c for c in by_letters if len(typed) >= 3 and c.startswith(typed)]
    if len(completions) == 1:
        near += completions
    return f"; did you mean {by_letters[near[0]]!r}?" if near else ""


def _letters(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def _slips(typed: str, meant: str) -> int:
    """Count the letters added, dropped, changed or swapped: the Damerau–Levenshtein distance."""
    rows = [list(range(len(meant) + 1))]
    for i, letter in enumerate(typed, start=1):
        above, row = rows[-1], [i]
        for j, wanted in enumerate(meant, start=1):
            changed = above[j - 1] if letter == wanted else above[j - 1] + 1
            best = min(changed, above[j] + 1, row[j - 1] + 1)
            if i > 1 and j > 1 and letter == meant[j - 2] and wanted == typed[i - 2]:
                best = min(best, rows[-2][j - 2] + 1)
            row.append(best)
        rows.append(row)
    return rows[-1][-1]


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """Build the error for a name that is not one of `choices`."""
    choices = list(choices)
    ending = suggestion(name, choices) or "."
    return InputError(
        f"Unknown {kind} {shorten(name)} (known: {', '.join(choices) or 'none'}){ending}"
    )
