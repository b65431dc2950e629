"""The weak form of the entropy inequality, on any solver's output."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from weakasym.arrays import Array, finite_array
from weakasym.entropy.applicability import check_applies, prepare
from weakasym.entropy.cells import Cells, LineCells
from weakasym.entropy.distance import MOST_FRONTS, Ending
from weakasym.entropy.entropies import Entropies
from weakasym.entropy.plan import Plan
from weakasym.entropy.report import EntropyReport, build_report
from weakasym.entropy.tested_law import from_unknowns
from weakasym.entropy.weak_form import Measurement, WeakForm
from weakasym.equations.model import Model
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.typed.form import Equations
from weakasym.equations.typed.open_reading import read_open
from weakasym.errors import InputError
from weakasym.progress import progress_bar
from weakasym.reference.error import snapshot_distance

_FEWEST_SNAPSHOTS, _FEWEST_CELLS = 5, 8
# This many snapshots are enough, if no wave moves more than a cell between two.
_AMPLE_SNAPSHOTS = 50
# Outputs may differ in their domain and times by this share, as centres and nodes do.
_MISMATCH = 0.02


class Output(NamedTuple):
    """Cell edges, times, and u[time, cell], or u[time, component, cell] for a system."""

    edges: Array
    t: Array
    u: Array

    @property
    def states(self) -> Array:
        """The values as [time, component, cell], even for one component."""
        return self.u.reshape(len(self.t), -1, self.u.shape[-1])


def entropy_defect(
    flux: Any,
    x: Any,
    t: Any,
    u: Any,
    *,
    periodic: bool = False,
    parameters: Mapping[str, float] | None = None,
    source: Any = None,
    definitions: Mapping[str, Any] | None = None,
    diffusion: Any = None,
    floor: Any = None,
) -> float:
    """Return the worst weak-form defect of any solver's output.

    One grid gives no verdict. The defect of an entropy solution tends to 0 as the grid and the
    snapshots are refined, and that of a wrong solution levels off.

    Parameters
    ----------
    flux : str, SymPy expression, function or Equations
    x : array
        The cell centres, or the cell edges.
    t : array
        The times of the snapshots.
    u : array
        ``u[time, cell]``, the values of the unknown.
    periodic : bool
        Whether to test across the ends too. Otherwise flow through them is ignored.
    parameters, source, definitions, diffusion, floor
        As for `Problem`.

    Returns
    -------
    float

    Raises
    ------
    InputError
        If the snapshots are too sparse to judge.

    Examples
    --------
    >>> import numpy as np
    >>> x, t = np.linspace(-0.995, 0.995, 200), np.linspace(0, 1, 101)
    >>> frozen_jump = np.tile(np.sign(x), (len(t), 1))
    >>> round(wa.entropy_defect("u^2/2", x, t, frozen_jump), 6)
    1.0
    """
    output = check_output(x, t, u)
    model = read_model(
        flux,
        output,
        periodic=periodic,
        parameters=parameters,
        source=source,
        definitions=definitions,
        diffusion=diffusion,
        floor=floor,
    )
    check_applies(model)
    output = _as_tested(model, output)
    entropies, plan = _prepare(model, [output])
    return _measure(entropies, plan, output).worst.value


def read_model(
    flux: Any, output: Output | None = None, *, periodic: bool = False, **terms: Any
) -> Model:
    """Read a law that comes without a problem. `terms` are keywords of `Problem`.

    A storage is inverted around the states of the `output`, and on its domain.
    """
    names = getattr(flux, "components", None)
    # Without an output no data are used. A state of 1 is admissible in more laws than one of 0.
    initial: Any = 0 if names is None else dict.fromkeys(names, 1)
    domain = 0.0, 1.0
    if isinstance(flux, Equations):
        names = read_open(flux, terms.get("parameters"), terms.get("definitions")).unknowns
        states = [1] * len(names)
        if output is not None:
            _check_components(output, len(names))
            states, domain = list(output.states[0]), (output.edges[0], output.edges[-1])
        initial = dict(zip(names, states, strict=True)) if len(names) > 1 else states[0]
    boundary = "periodic" if periodic else "outflow"
    return model_of(Problem(flux, initial, domain, boundary=boundary, **terms))


def judge_outputs(model: Model, outputs: Sequence[Output]) -> EntropyReport:
    """Report on one problem's outputs, from one or more grids."""
    check_applies(model)
    outputs = sorted((_as_tested(model, output) for output in outputs), key=lambda o: len(o.edges))
    entropies, plan = _prepare(model, outputs)
    measurements = [_measure(entropies, plan, output) for output in outputs]
    endings = [_ending(model, output) for output in outputs]
    return build_report("stored output", entropies, plan, measurements, endings)


def _as_tested(model: Model, output: Output) -> Output:
    """Change an output from the unknowns to the variables in which its law is tested."""
    _check_components(output, len(model.law.fluxes))
    return output._replace(u=from_unknowns(model, output.states))


def _check_components(output: Output, components: int) -> None:
    if output.states.shape[1] != components:
        raise InputError(
            f"The law has {components} component(s), but the output has "
            f"{output.states.shape[1]}; a system needs u[time, component, cell]."
        )


def _ending(model: Model, output: Output) -> Ending | None:
    """Compare the last snapshot with the entropy solution that starts from the first."""
    if not model.law.is_plain:
        return None
    (first,), (last,) = output.states[[0, -1]]
    flux, elapsed = model.law.fluxes[0], float(np.ptp(output.t))
    error = snapshot_distance(flux, output.edges, first, last, elapsed, model.periodic, MOST_FRONTS)
    return None if error is None else Ending(output.edges, first, last, error)


def read_outputs(data: Any) -> list[Output]:
    """Check a sequence of (x, t, u)."""
    runs = list(data) if isinstance(data, Iterable) else []
    if not runs or not all(isinstance(run, tuple | list) and len(run) == 3 for run in runs):
        raise InputError("data must be a list with one (x, t, u) for each grid.")
    return [check_output(*run) for run in runs]


def check_output(x: Any, t: Any, u: Any) -> Output:
    """Check the arrays against one another."""
    x, t, u = finite_array(x, "x"), finite_array(t, "t"), finite_array(u, "u")
    shaped = x.ndim == 1 and t.ndim == 1 and u.ndim in (2, 3)
    if not shaped or len(u) != len(t) or u.shape[-1] not in (len(x), len(x) - 1):
        raise InputError(
            f"u must be u[time, cell], or u[time, component, cell] for a system, but its shape is "
            f"{u.shape} for t of shape {t.shape} and x of shape {x.shape}."
        )
    if (np.diff(x) <= 0).any() or (np.diff(t) <= 0).any():
        raise InputError("x and t must both increase.")
    cells = u.shape[-1]
    if cells < _FEWEST_CELLS:
        raise InputError(f"{cells} cells are too few to judge; it takes {_FEWEST_CELLS}.")
    if len(x) == cells:
        padded = np.concatenate([[2 * x[0] - x[1]], x, [2 * x[-1] - x[-2]]])
        x = (padded[1:] + padded[:-1]) / 2
    return Output(x, t, u)


def _prepare(model: Model, outputs: Sequence[Output]) -> tuple[Entropies, Plan]:
    """Choose tests that lie within all the outputs, the finest of which comes last."""
    components = len(model.law.fluxes)
    for output in outputs:
        check_snapshots(output.t)
    finest = outputs[-1]
    states = finest.states.swapaxes(0, 1).reshape(components, -1)
    domain = shared_interval([output.edges for output in outputs])
    span = shared_interval([output.t for output in outputs])
    return prepare(model, states, domain, span, len(finest.edges) - 1, np.diff(finest.t).max())


def check_snapshots(t: Array) -> None:
    """Refuse too few snapshots for any test."""
    if len(t) < _FEWEST_SNAPSHOTS:
        raise _too_sparse(t, 0.0)


def shared_interval(axes: Sequence[Array]) -> tuple[float, float]:
    """Return the interval that all the outputs cover along one axis."""
    ends = np.array([(axis[0], axis[-1]) for axis in axes])
    low, high = float(ends[:, 0].max()), float(ends[:, 1].min())
    if np.ptp(ends, axis=0).max() > _MISMATCH * np.ptp(ends):
        raise InputError("The outputs must cover the same domain and times to be compared.")
    return low, high


def _measure(entropies: Entropies, plan: Plan, output: Output) -> Measurement:
    return measure(entropies, plan, LineCells(output.edges, plan.periodic), output.t, output.states)


def measure(entropies: Entropies, plan: Plan, cells: Cells, t: Array, states: Array) -> Measurement:
    """Test one output, and refuse it if the gaps between snapshots would decide the defect."""
    # In a gap as long as a standard bump in t, or in which a wave can cross the widest bump in x,
    # anything may happen unseen.
    gap = np.diff(t).max()
    if plan.speed * gap > plan.length / 4 or gap > 0.26 * np.ptp(t):
        raise _too_sparse(t, plan.speed / plan.length)
    result = _integrate(WeakForm(entropies, plan, cells), t, states, range(len(t)))
    if plan.speed * gap <= plan.length / cells.count and len(t) >= _AMPLE_SNAPSHOTS:
        return result
    every_other = [*range(0, len(t) - 1, 2), len(t) - 1]
    standard = WeakForm(entropies, plan, cells, only_standard=True)
    rougher = _integrate(standard, t, states, every_other)
    # The trapezoidal rule is of second order, so its error is a third of this change.
    # What the sources make in the gaps does not count, since the verdict grants it.
    pairs = zip(
        (tests for tests in result.tests if tests.scale.is_standard), rougher.tests, strict=True
    )
    uncertainty = max(
        (np.abs(fine.defects - rough.defects) / 3 - fine.source_error)[fine.scale.windows :].max()
        for fine, rough in pairs
    )
    # A shock's place within its cell adds a jitter that more snapshots would not remove.
    jitter = result.flux_size * (0.01 + 2 / (cells.count + 1))
    if uncertainty > max(result.worst.value / 4, jitter):
        raise _too_sparse(t, plan.speed / plan.length)
    return result


def _integrate(form: WeakForm, t: Array, states: Array, snapshots: Sequence[int]) -> Measurement:
    with progress_bar(f"{form.cells.count} cells", len(t)) as advance:
        for index in snapshots:
            form.add(float(t[index]), states[index])
            advance(index)
    return form.result()


def _too_sparse(t: Array, crossing_rate: float) -> InputError:
    # Enough for the fastest wave to move a hundredth of the domain between two.
    crossings = min(crossing_rate * np.ptp(t), 1e7)
    needed = max(int(100 * crossings), 2 * len(t), _AMPLE_SNAPSHOTS)
    return InputError(
        f"The snapshots are too sparse to judge: with {len(t)}, the gaps in time would "
        f"decide the defect; store about {needed}, evenly spaced."
    )
