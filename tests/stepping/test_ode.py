import pickle

import numpy as np
import pytest
from oracles import SCHEMES
from scipy.integrate import solve_ivp

import weakasym as wa

SINE = wa.example("sine")


@pytest.mark.parametrize("method", ["RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA"])
def test_every_scipy_method_takes_the_rhs(method):
    ode = wa.semidiscretize(SINE, 40)
    extra = {"jac_sparsity": ode.jac_sparsity} if method in ("Radau", "BDF") else {}
    result = solve_ivp(ode.rhs, (0, 0.1), ode.u0, method, max_step=ode.dt, rtol=1e-7, **extra)
    truth = wa.solve(SINE, 0.1, 40, method="ssprk104", dt=ode.dt / 4).final
    np.testing.assert_allclose(result.y[:, -1], truth, atol=1e-4)
    np.testing.assert_allclose(wa.solve(SINE, 0.1, 40, method=method).final, truth, atol=1e-4)


def test_the_rhs_is_pure_and_takes_any_layout():
    ode = wa.semidiscretize(SINE, 16)
    columns = np.random.default_rng(0).uniform(1, 2, (16, 3))
    columns.flags.writeable = False
    first, second = ode.rhs(0, columns[:, 0]), ode.rhs(0, columns[:, 1])
    np.testing.assert_array_equal(ode.rhs(0, columns)[:, :2].T, [first, second])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(ode)).rhs(0, columns[:, 0]), first)
    with pytest.raises(wa.BreakdownError):
        ode.rhs(0, ode.u0 * np.nan)
    with pytest.raises(wa.InputError, match="shape"):
        ode.rhs(0, np.ones(5))


@pytest.mark.parametrize(
    ("name", "scheme"),
    [("sine", scheme) for scheme in (*SCHEMES, wa.NoFlow(limiter="uno"))]
    + [
        (name, "no-flow")
        for name in ("two-shocks", "keyfitz-kranzer", "traffic-backward", "traffic-forward")
    ],
)
def test_the_sparsity_pattern_covers_the_jacobian(name, scheme):
    ode = wa.semidiscretize(wa.example(name), 90, scheme=scheme)
    y = np.random.default_rng(0).uniform(0.55, 0.95, ode.u0.size)
    changes = ode.rhs(0, y[:, None] + 1e-6 * np.eye(y.size)) != ode.rhs(0, y)[:, None]
    pattern = ode.jac_sparsity.toarray() != 0
    assert not (changes & ~pattern).any()
    assert pattern.mean() < 0.12


def test_the_default_step_covers_a_queue_at_a_wall():
    ode = wa.semidiscretize(wa.Problem("u*(1-u)", 0.3, (0, 1), boundary="closed"), 100)
    u = solve_ivp(ode.rhs, (0, 0.5), ode.u0, method=wa.ForwardEuler, dt=ode.dt).y
    assert u.min() >= 0 and 0.99 < u.max() <= 1


def test_the_rhs_follows_a_state_that_leaves_its_range():
    ode = wa.semidiscretize(
        wa.Problem("u^2/2", 0.1, (0, 1), boundary=("0.1 + t/10", "outflow")), 50
    )
    u = np.where(ode.x < 0.5, 6.0, 0.1)
    assert (u + 1e-4 * ode.rhs(59, u)).max() <= 6 + 1e-12


def test_forward_euler_is_a_full_solver():
    result = solve_ivp(
        lambda t, y: -y, (0, 0.3), [1.0], method=wa.ForwardEuler, dt=0.1,
        dense_output=True, events=lambda t, y: y[0] - 0.855,
    )  # fmt: skip
    np.testing.assert_allclose(result.t, [0, 0.1, 0.2, 0.3])
    np.testing.assert_allclose(result.y[0], 0.9 ** np.arange(4))
    assert result.t_events[0] == pytest.approx([0.15])
    assert result.sol([0.05, 0.3])[0] == pytest.approx([0.95, 0.729])
    sampled = solve_ivp(
        lambda t, y: 1, (0, 0.25), [0], method=wa.ForwardEuler, dt=0.1, t_eval=[0.25]
    )
    assert sampled.y[0] == pytest.approx([0.25])


def test_forward_euler_reports_trouble():
    def run(fun, span=(0, 1), **options):
        return solve_ivp(fun, span, [1.0], method=wa.ForwardEuler, **options)

    assert run(lambda t, y: y * np.nan, dt=0.1).status == -1
    with pytest.warns(UserWarning, match="rtol"):
        run(lambda t, y: y, dt=0.5, rtol=1e-3)
    with pytest.raises(wa.InputError, match="dt="):
        run(lambda t, y: y)
    with pytest.raises(wa.InputError, match="backward"):
        run(lambda t, y: y, (1, 0), dt=0.1)
