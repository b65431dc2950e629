import numpy as np
import pytest

import weakasym as wa


@pytest.mark.filterwarnings("ignore::weakasym.errors.StabilityWarning")
@pytest.mark.parametrize(
    ("scheme", "method", "two_shocks", "rarefaction"),
    [
        (wa.NoFlow(k=0), "lagrangian-eulerian", (9.26e-4, 6.46e-7), (5.42e-3, 9.28e-4)),
        ("godunov", None, (1.27e-3, 1.56e-6), (8.38e-3, 1.44e-3)),
        ("rusanov", None, (1.59e-3, 2.00e-6), (7.75e-3, 2.02e-3)),
        ("lax-friedrichs", None, (9.44e-3, 4.29e-5), (2.00e-2, 7.98e-3)),
    ],
)
def test_burgers_errors_match_an_independent_prototype(scheme, method, two_shocks, rarefaction):
    for name, ratio, errors in (
        ("two-shocks", 0.25, two_shocks),
        ("sonic-rarefaction", 0.5, rarefaction),
    ):
        study = wa.convergence(
            wa.example(name), cells=[1024], scheme=scheme, method=method, ratio=ratio
        )
        assert (study.l1[0], study.w1[0]) == pytest.approx(errors, rel=5e-3)


def test_godunov_and_rusanov_use_the_extrema_between_the_states():
    u = np.random.default_rng(0).uniform(-5, 5, 30)
    a, b = u, np.roll(u, -1)
    between = np.linspace(a, b, 20_001)
    godunov = np.where(a < b, np.sin(between).min(axis=0), np.sin(between).max(axis=0))
    rusanov = (np.sin(a) + np.sin(b) - np.abs(np.cos(between)).max(axis=0) * (b - a)) / 2
    for scheme, fluxes in (("godunov", godunov), ("rusanov", rusanov)):
        ode = wa.semidiscretize(wa.Problem("sin(u)", u, (0, 30)), scheme=scheme)
        np.testing.assert_allclose(ode.rhs(0, u), np.roll(fluxes, 1) - fluxes, atol=1e-6)


def test_godunov_refuses_a_system():
    with pytest.raises(wa.InputError, match="rusanov"):
        wa.solve(wa.example("keyfitz-kranzer"), scheme="godunov")


def test_lax_friedrichs_keeps_the_range_when_a_step_spans_several_euler_steps():
    pulse = wa.Problem("u^2/2", wa.steps([0, 1, 0], [0.2, 0.5]), (0, 1))
    solution = wa.solve(pulse, [0.1, 0.3], 50, scheme="lax-friedrichs", method="ssprk104")
    assert solution.u.min() >= 0 and solution.u.max() <= 1 + 1e-14
    assert wa.diagnose(solution).passed
