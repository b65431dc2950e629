"""The exceptions and the warning that weakasym raises."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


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
    position: float
    solution: Any


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. Pass its ``solution`` to `resume` to go on.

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

    solution: Any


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
    text = " ".join(repr(value).split())
    return text if len(text) <= width else text[: width - 1] + "…"


def suggestion(name: object, choices: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the nearest choice, or nothing."""
    by_lower = {choice.lower(): choice for choice in choices}
    near = get_close_matches(str(name).lower()[:100], by_lower, n=1, cutoff=0.6)
    return f"; did you mean {by_lower[near[0]]!r}?" if near else ""


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """Build the error for a name that is not one of `choices`."""
    choices = list(choices)
    ending = suggestion(name, choices) or "."
    return InputError(
        f"Unknown {kind} {shorten(name)} (known: {', '.join(choices) or 'none'}){ending}"
    )
