"""The convolution of a nonlocal flux, which is a known function of x and t once the run is."""

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.model import Model
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.symbols import CONV
from weakasym.residuals.terms import convolution_at_faces, neighbours_mean

CONV_SLOPE = variable("conv_slope")
# Stored positions are often rounded.
_EVEN = 0.01


def convolution_of(model: Model, t: float, x: Array, u: Array) -> dict[Expr, Array]:
    """Return conv and its slope in x, in each cell of a snapshot."""
    epsilon = float(x[-1] - x[0]) / (len(x) - 1)
    if np.ptp(np.diff(x)) > _EVEN * epsilon:
        raise InputError("The output of a nonlocal law must be on an even grid.")
    at_faces = convolution_at_faces(model, u, epsilon, t)
    return {CONV: neighbours_mean(at_faces), CONV_SLOPE: np.diff(at_faces) / epsilon}
