import numpy as np
import pytest
import sympy
from oracles import LIMITERS, move_then_project, ode_rates
from scipy.integrate import solve_ivp

import weakasym as wa
from weakasym.equations.laws.scalar import ScalarLaw
from weakasym.formulas.nodes import Upper
from weakasym.formulas.symbols import U
from weakasym.schemes.no_flow.scheme import K
from weakasym.schemes.stencil import Field, Variant

pytestmark = pytest.mark.filterwarnings("ignore::weakasym.errors.StabilityWarning")
FLUXES = {"u^2/2": lambda u: u * u / 2, "sin(u)*(1 - u)": lambda u: np.sin(u) * (1 - u)}


@pytest.mark.parametrize("k", [0, 0.4])
@pytest.mark.parametrize("interface", ["integral", "printed"])
@pytest.mark.parametrize("limiter", LIMITERS)
@pytest.mark.parametrize("flux", FLUXES)
def test_the_stencil_is_the_papers_algorithm(flux, limiter, interface, k):
    u, h, dt = np.random.default_rng(1).uniform(-1, 2, 17), 1 / 17, 0.002
    problem = wa.Problem(flux, u, (0, 1))
    scheme = wa.NoFlow(limiter=limiter, interface=interface, k=k)
    ode = wa.semidiscretize(problem, scheme=scheme)
    literal_rates = ode_rates(u, FLUXES[flux], h, limiter, interface, k)
    np.testing.assert_allclose(ode.rhs(0, u), literal_rates, atol=1e-13)

    literal = u
    for _ in range(5):
        literal = move_then_project(literal, FLUXES[flux], h, dt, limiter, interface, k)
    by_scipy = solve_ivp(ode.discrete_rhs(dt), (0, 5 * dt), u, method=wa.ForwardEuler, dt=dt)
    by_solve = wa.solve(problem, 5 * dt, scheme=scheme, method="lagrangian-eulerian", dt=dt)
    np.testing.assert_allclose(by_scipy.y[:, -1], literal, atol=1e-14, rtol=0)
    np.testing.assert_allclose(by_solve.final, literal, atol=1e-14, rtol=0)
    assert np.abs(wa.solve(problem, 5 * dt, scheme=scheme, dt=dt).final - literal).max() > 1e-5


@pytest.mark.parametrize("moves_right", [True, False])
def test_the_identity_of_the_proof_holds_for_the_compiled_stencil(moves_right):
    coefficients = sympy.symbols("p0:4", real=True)
    flux = sum(c * U ** (i + 1) for i, c in enumerate(coefficients))
    stencil = wa.NoFlow().stencil(ScalarLaw((flux,)), Variant())
    a, delta, theta, tau = sympy.symbols("a delta theta tau", real=True)
    face, (u,) = a + theta * delta, stencil.state
    speed = stencil.definitions[Field("speed")].subs(Field("face_u")(0), face)
    plus, minus = (speed, 0) if moves_right else (0, -speed)
    symbol = Field("speed")(0)
    numerical = stencil.definitions[stencil.fluxes[0]].xreplace(
        {Upper(symbol, 0): plus, symbol: speed, u(0): a, u(1): a + delta}
    )
    v = face + tau * delta

    def divided(g):
        return (g.subs(U, v) - g.subs(U, face)) / (v - face)

    left = (flux.subs(U, v) - numerical) / delta
    first = K + theta * plus + (1 - theta) * minus + tau * divided(flux)
    second = K + (theta + tau) * plus + (1 - theta - tau) * minus + tau * v * divided(flux / U)
    assert sympy.cancel(left - first) == 0
    assert sympy.cancel(left - second) == 0


@pytest.mark.parametrize(
    "options",
    [{"limiter": "minmd"}, {"k": -1}, {"k": "big"}, {"interface": 1}, {"alpha": 2}]
    + [{"limiter": "minmod3", "alpha": 3}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(wa.InputError):
        wa.NoFlow(**options)


def test_a_limiter_must_be_piecewise_linear():
    with pytest.raises(wa.InputError, match="piecewise linear"):
        wa.Limiter("van Leer", "2*left*right/(left + right)")


def test_a_limiter_that_overshoots_is_not_proven_beside_an_inflow_end():
    def basis(boundary):
        problem = wa.Problem("u^2/2", "x", (0, 1), boundary=boundary)
        return wa.solve(problem, 0.01, 10, scheme=wa.NoFlow(limiter="uno")).basis

    assert (basis("outflow"), basis((1, "outflow"))) == ("proven", "tested")
    assert basis((wa.Flow(0.5), "outflow")) == "tested"
