"""The convolution of a nonlocal flux, which is a known function of x and t once the run is."""

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.model import Model
from weakasym.equations.terms.convolution import face_averages
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.symbols import CONV, T

CONV_SLOPE = variable("conv_slope")
# Stored positions are often rounded.
_EVEN = 0.01


def convolution_of(model: Model, t: float, x: Array, u: Array) -> dict[Expr, Array]:
    """Return conv and its slope in x, in each cell of a snapshot."""
    assert model.averaging is not None
    epsilon = float(x[-1] - x[0]) / (len(x) - 1)
    if np.ptp(np.diff(x)) > _EVEN * epsilon:
        raise InputError("The output of a nonlocal law must be on an even grid.")
    left, right = (
        float(evaluate(end.state[0], {T: t})) if end.state else last
        for end, last in zip(model.ends, u[[0, -1]], strict=True)
    )
    at_faces = face_averages(model.averaging, u, epsilon, None if model.periodic else (left, right))
    return {CONV: (at_faces[1:] + at_faces[:-1]) / 2, CONV_SLOPE: np.diff(at_faces) / epsilon}
