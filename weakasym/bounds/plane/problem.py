"""What a whole problem on a plane adds to the bounds of its law."""

from typing import Any, cast

import numpy as np

from weakasym.bounds.plane.report import FirstStep, PlaneWaves
from weakasym.bounds.system_formulas import formulas_by
from weakasym.bounds.writer import Writer
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.problem import Problem, plane_model_of
from weakasym.equations.reader import Reader
from weakasym.errors import InputError
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.stepping.marching import begin
from weakasym.stepping.options import read_options
from weakasym.stepping.plane.discretization import PlaneDiscretization

# The time up to which inflows are covered, if the problem names none.
HORIZON = 10


def first_run(problem: Problem, scheme: NoFlow, cells: Any, t: float | None) -> FirstStep:
    """Set up the run that `solve` would, and note how it starts."""
    model = plane_model_of(problem)
    shape, options = model.cell_count(cells), read_options(problem, scheme, None)
    try:
        march = begin(problem, options, t or problem.t_end or HORIZON, shape, "numpy")
    except InputError:
        if t or problem.t_end:
            raise
        # In the problem's units that time may be far too long for a run.
        march = begin(problem, options, 0.0, shape, "numpy")
    d, region = cast(PlaneDiscretization, march.discretization), march.start.region
    states = np.array(region.box[0])
    if model.law.storage and not model.law.has_components:
        # The inverse of the storage is good to round-off, which must not show in the report.
        unknowns = model.unknowns(states[None, :, None]).ravel()
        states = np.array(sorted(float(f"{u:.13g}") for u in unknowns))
    waves = d.states.speeds(d.u0, 0.0, False, waves_alone=True) if d.scheme.follows_waves else []
    return FirstStep(
        cells=shape,
        dt=march.longest_step(march.start),
        basis=d.settings(region).basis,
        alpha=tuple(waves),
        states=tuple(states.tolist()),
    )


def of_built_in(problem: Problem) -> PlaneWaves:
    """Report on the waves of a gas or of shallow water."""
    values = dict(problem.parameters)
    own = problem.flux._plane_definitions(values, problem.definitions)
    definitions = PlaneReader(values, {**own, **problem.definitions}).scope.kept()
    found = []
    for line in plane_model_of(problem).lines:
        law, reader = cast(SystemLaw, line.symbolic_law), Reader(line.parameters, definitions)
        found.append(formulas_by(Writer(law, problem.components, reader, line.values), values))
    return PlaneWaves((found[0], found[1]))
