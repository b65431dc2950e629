"""The one picture of a run that the command line draws."""

from dataclasses import replace
from typing import Any

from weakasym.plots.gauges import series
from weakasym.plots.solutions import chosen_quantities, profiles
from weakasym.plots.style import panels
from weakasym.reference.error_report import ErrorBound
from weakasym.stepping.solution import Solution


def overview(solution: Solution, error: ErrorBound | None, component: str | None) -> Any:
    """Draw the profiles, with the reference if it is certified, and what any gauges recorded."""
    if error is not None and error.kind == "certified":
        solution = replace(solution, error=error)
    names, gauges = chosen_quantities(solution, component), solution.gauges
    if gauges is None:
        return profiles(solution, component=names)
    axes = panels(None, len(names) + 2)
    gauged = component if component in gauges.components else gauges.components[0]
    series(gauges, axes[-2:], quantity=["u", "flow"], component=gauged)
    return profiles(solution, axes[:-2], component=names)
