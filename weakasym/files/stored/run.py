"""A solution as the header and arrays of `schema`, and back."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, NoReturn

import numpy as np

from weakasym import __version__
from weakasym.arrays import Array
from weakasym.equations.problem import Problem, any_model_of, is_on_plane, plane_model_of
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.files.exports import coordinates_of
from weakasym.files.problems.encoding import decode_scheme, encode_scheme
from weakasym.files.stored.problem import restore_problem, store_problem
from weakasym.reference.error_report import ErrorBound
from weakasym.schemes.base import Scheme
from weakasym.schemes.registry import form_for
from weakasym.stepping.checkpoint import Checkpoint, ControlState, GaugeLog, Leg, WaveWindow
from weakasym.stepping.options import Options
from weakasym.stepping.plane.gauges import PointRecorder, read_points
from weakasym.stepping.plane.solution import PlaneSolution
from weakasym.stepping.solution import RunRecord, Solution, record_of, unknowns_of

_STEP_OPTIONS = ("ratio", "dt", "cfl", "rtol", "atol")
_ERROR_ENTRIES = (
    "low", "high", "kind", "t", "domain", "method", "converged", "far_from_resolved", "notes",
)  # fmt: skip
_OWN_CODE = "The run used {}, Python code that a file cannot hold; it opens, but cannot go on."


def store_run(solution: Solution) -> tuple[dict[str, Any], dict[str, Array]]:
    """Return the header and the arrays."""
    record, arrays = record_of(solution), dict[str, Array]()
    options, log = record.options, record.checkpoint.gauges
    header = {
        "written_by": f"weakasym {__version__}",
        "problem": store_problem(solution.problem, unknowns_of(solution)[0], arrays),
        "scheme": encode_scheme(options.scheme),
        "options": {
            "method": options.method_name,
            "own_method": not isinstance(options.method, str),
            **{name: getattr(options, name) for name in _STEP_OPTIONS},
            "gauges": options.gauges,
        },
        "result": {
            "k": solution.k,
            "basis": solution.basis,
            "follows_state": solution.follows_state,
            "backend": solution.backend,
        },
        "progress": _store_progress(record.checkpoint),
        "error": None,
    }
    arrays |= coordinates_of(solution) | {"t": solution.t, "u": solution.u}
    arrays["planned"] = record.planned
    if record.stored is not None:
        arrays["stored"] = record.stored
    if log is not None:
        arrays |= {"gauge_t": log.t, "gauge_step": log.steps}
        arrays |= {"gauge_u": log.u, "gauge_passed": log.passed}
    if solution.error is not None:
        header["error"] = {name: getattr(solution.error, name) for name in _ERROR_ENTRIES}
        arrays["reference"] = solution.error.reference
    return header, arrays


def _store_progress(state: Checkpoint) -> dict[str, Any]:
    region, leg = state.region, state.leg
    progress = {
        "steps": state.steps,
        "evaluations": state.evaluations,
        "longest_step": state.longest_step,
        "courant": state.courant,
        "control": asdict(state.control),
        "end_totals": state.end_totals,
        "region": {
            "box": region.box,
            "horizon": region.horizon,
            "closed": region.closed,
            "pinned": region.pinned,
            "negative_weight": region.negative_weight,
        },
        "leg": None,
    }
    if leg is not None:
        progress["leg"] = dict(start=leg.start, stop=leg.stop, count=leg.count, taken=leg.taken)
    return progress


def restore_run(
    header: Mapping[str, Any], arrays: Mapping[str, Array], original: Problem | None
) -> Solution:
    """Invert `store_run`, given a checked header. Raise `ValueError` if the parts do not fit."""
    problem = restore_problem(header["problem"], arrays, original)
    t, planned = _times(arrays, "t"), _times(arrays, "planned")
    count, cells = len(problem.components), arrays["u"].shape[-len(_ranges(problem)) :]
    law = any_model_of(problem).symbolic_law
    u = _array(arrays, "u", (len(t), count, *cells) if law.has_components else (len(t), *cells))
    unknowns = u.reshape(len(t), count, *cells)
    # Working these out from the unknowns would change their last bits.
    stored = _array(arrays, "stored", unknowns.shape) if law.storage else None
    states = unknowns if stored is None else stored
    if t[-1] > planned[-1] or not np.array_equal(t[:-1], planned[: len(t) - 1]):
        raise ValueError("its output times are not those that were planned")

    options = _restore_options(header, problem)
    log = _restore_gauges(arrays, _logged_places(problem, cells, options.gauges), count)
    last = states[-1].reshape(count, -1).copy()
    state = _restore_progress(header["progress"], problem, float(t[-1]), last, log)
    error = None
    if header["error"] is not None:
        error = ErrorBound.from_dict(
            header["error"] | {"components": problem.components},
            u=unknowns[-1],
            reference=_array(arrays, "reference", (count, *cells)),
        )
    record = RunRecord(options, state, planned, stored)
    kind = PlaneSolution if is_on_plane(problem) else Solution
    return kind(problem, t, u, _record=record, error=error, **header["result"])


def _ranges(problem: Problem) -> tuple[tuple[float, float], ...]:
    return tuple(problem.domain) if is_on_plane(problem) else (problem.domain,)


def _logged_places(problem: Problem, cells: Any, gauges: Any) -> int:
    """Return the number of gauges, or on a plane that of the cells around them."""
    if is_on_plane(problem):
        points = read_points(gauges, problem.domain)
        return len(PointRecorder(plane_model_of(problem).grid(cells), points).faces)
    if np.ndim(gauges) != 1:
        raise ValueError("its gauges are points, and its problem is on a line")
    return len(gauges)


def _array(arrays: Mapping[str, Array], name: str, shape: tuple[int, ...]) -> Array:
    values = np.asarray(arrays[name], dtype=float)
    if values.shape != shape or not values.size:
        raise ValueError(f"{name} has the shape {values.shape}, where {shape} would fit")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds values that are not finite")
    return values


def _times(arrays: Mapping[str, Array], name: str) -> Array:
    times = _array(arrays, name, (arrays[name].size,))
    if times[0] != 0 or (np.diff(times) <= 0).any():
        raise ValueError(f"{name} does not increase from 0")
    return times


def _restore_gauges(arrays: Mapping[str, Array], gauges: int, components: int) -> GaugeLog | None:
    if not gauges:
        return None
    t = _times(arrays, "gauge_t")
    shape = len(t), gauges, components
    return GaugeLog(
        t=t,
        steps=_array(arrays, "gauge_step", t.shape),
        u=_array(arrays, "gauge_u", shape),
        passed=_array(arrays, "gauge_passed", shape),
    )


def _restore_progress(
    progress: Mapping[str, Any], problem: Problem, t: float, u: Array, log: GaugeLog | None
) -> Checkpoint:
    region = Region(domain=_ranges(problem)[0], **progress["region"])
    if len(region.box) != len(u) or any(low > high for low, high in region.box):
        raise ValueError("its range of states does not fit the problem")
    leg = None if progress["leg"] is None else Leg(**progress["leg"])
    if leg is not None and not (leg.start < leg.stop and leg.count > 0 and leg.taken <= leg.count):
        raise ValueError("its count of steps is impossible")
    window = progress["control"]["window"]
    control = ControlState(**progress["control"] | {"window": window and WaveWindow(**window)})
    parts = {"region": region, "leg": leg, "control": control}
    return Checkpoint(t=t, u=u, gauges=log, **{**progress, **parts})


def _restore_options(header: Mapping[str, Any], problem: Problem) -> Options:
    options = dict(header["options"])
    if options.pop("own_method"):
        options["method"] = _missing_method(options["method"])
    if header["scheme"].get("own_scheme"):
        return Options(_MissingScheme(str(header["scheme"]["scheme"])), **options)
    scheme = decode_scheme(header["scheme"])
    # A law that lacks its Python function cannot be examined, but its run must still open.
    with suppress(InputError):
        scheme = form_for(scheme, any_model_of(problem).law)
    return Options(scheme, **options)


def _missing_method(name: str) -> type:
    """Return a stand-in for a user's own `OdeSolver`."""

    def refuse(*arguments: Any, **options: Any) -> NoReturn:
        raise InputError(_OWN_CODE.format(f"the method {name}"))

    return type(name, (), {"__init__": refuse})


@dataclass(frozen=True)
class _MissingScheme(Scheme):
    """A stand-in for a user's own scheme."""

    name: str

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise InputError(_OWN_CODE.format(f"the scheme {self.name}"))

    refusal = face = settings = _refuse
