from dataclasses import dataclass

import numpy as np
import pytest

import weakasym as wa
from weakasym.equations.flux_forms import LocalFlux
from weakasym.equations.problem import model_of
from weakasym.equations.terms.storage import with_storage
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import U, X


@dataclass(frozen=True)
class Stored(LocalFlux):
    """G(u)_t + H(u)_x = …, whose data are given in G."""

    storage: str = "u"

    def with_own_terms(self, law, reader):
        storage = reader.scope.read(self.storage, "storage", reader.unknowns, ("x",))
        return with_storage(law, (reader.canonical(storage),))


def unknown_of(solution):
    (formula,) = model_of(solution.problem).law.unknowns
    return evaluate(formula, {U: solution.final, X: solution.x})


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_a_porosity_slows_a_tracer(scheme):
    """With φ = 1 + x, the front reaches x when t = x + x²/2."""
    column = wa.Problem(Stored("u", "(1 + x)*u"), 0, (0, 2), boundary=(1, "outflow"))
    solution = wa.solve(column, 1.5, 200, scheme=scheme)
    assert solution.final.sum() * solution.epsilon == pytest.approx(1.5)
    assert np.interp(-0.5, -unknown_of(solution), solution.x) == pytest.approx(1, abs=0.02)
    assert unknown_of(solution)[:40] == pytest.approx(1, abs=0.01)


def test_diffusion_acts_on_the_unknown_and_the_bounds_stay_proven():
    rod = wa.Problem(Stored("0*u", "4*u"), "4*sin(x)", (0, "2*pi"), diffusion=1)
    solution = wa.solve(rod, 2, 100)
    assert unknown_of(solution) == pytest.approx(np.exp(-0.5) * np.sin(solution.x), abs=2e-3)
    assert solution.basis == "proven"


def test_what_cannot_be_stored_is_refused():
    with pytest.raises(wa.InputError, match="no inverse"):
        wa.Problem(Stored("u", "u + sin(u)/2"), 0, (0, 1))
    with pytest.raises(wa.InputError, match="one unknown alone"):
        wa.Problem(Stored("u", "(1 + x)*u"), 0, (0, 1), diffusion=1)
