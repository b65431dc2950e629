import csv
import io
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from oracles import SCHEMES, jump, ode_rates
from scipy.integrate import solve_ivp
from scipy.stats import wasserstein_distance

import weakasym as wa
from weakasym.entropy.bumps import Bumps
from weakasym.reference.norms import w1_distance
from weakasym.studies.residual import WeakResidual, lattice_residual

SHOCKS = wa.example("two-shocks")


def test_w1_is_scipys_and_needs_equal_masses():
    u, v = np.random.default_rng(0).random((2, 50))
    x, v = np.linspace(0.01, 0.99, 50), v * u.sum() / v.sum()
    assert w1_distance(u, v, 0.02) == pytest.approx(wasserstein_distance(x, x, u, v) * u.mean())
    study = wa.convergence(SHOCKS, cells=[32, 64], reference=np.ones(64))
    assert np.isnan(study.w1).all() and "masses differ" in repr(study)


def test_orders_fits_and_tables():
    study = wa.convergence(SHOCKS, cells=[128, 256, 512, 1024])
    assert 0.9 < study.l1_order < 1.1 and 1.9 < study.w1_order < 2.1
    constant, order = study.fits["w1"]
    np.testing.assert_allclose(constant * study.epsilon**order, study.w1, rtol=0.05)
    assert study.orders["l1"][0] == pytest.approx(np.log2(study.l1[0] / study.l1[1]))
    rows = list(csv.DictReader(io.StringIO(study.to_csv())))
    assert [float(row["L1"]) for row in rows] == study.l1.tolist()
    assert study.to_latex().isascii() and study.to_latex().startswith(r"\begin{tabular}")
    assert json.loads(json.dumps(study.to_dict()))["l1_order"] == study.l1_order


def test_a_users_text_stays_text_in_tables():
    scheme = wa.NoFlow(limiter=wa.Limiter(r"<b>\input{x}$", "minmod(left, right)"))
    studies = wa.convergence(SHOCKS, cells=[16, 32], scheme=[scheme, "godunov"])
    assert "<b>" not in studies._repr_html_() and r"\input" not in studies.to_latex()
    studies.plot().figure.canvas.draw()


def test_a_fine_grid_stands_in_for_the_exact_solution():
    exact, fine = (wa.convergence(SHOCKS, cells=[50, 100], reference=r) for r in (None, 3000))
    np.testing.assert_allclose(fine.l1, exact.l1, rtol=0.06)
    system = wa.convergence(wa.example("keyfitz-kranzer"), 0.05, [32, 64], component="u1")
    assert "512 cells" in system.reference and 0.7 < system.l1_order < 1.3


def test_a_wrong_reference_shows_no_convergence():
    wrong = "2 if x < (1 + 3*t)/4 else 1 if x < (1 + t)/2 else 0"
    assert wa.convergence(SHOCKS, cells=[200, 400, 800], reference=wrong).l1_order < 0.2


@pytest.mark.parametrize("name", ["buckley-leverett", "traffic-forward", "keyfitz-kranzer"])
def test_compare_shows_first_order_in_dt(name):
    result = pickle.loads(pickle.dumps(wa.compare(wa.example(name), 0.3, 80)))
    assert list(result.orders.values()) == pytest.approx([1, 1, 1], abs=0.1)
    runs = result.runs
    assert result.reference_error < runs["ssprk3"].distance / 10 < runs["euler"].distance / 100
    assert runs["ssprk3"].evaluations == 3 * runs["euler"].steps
    ode = wa.semidiscretize(wa.example(name), 80)
    truth = solve_ivp(ode.rhs, (0, 0.3), ode.u0, max_step=ode.dt, rtol=1e-9, atol=1e-9).y[:, -1]
    np.testing.assert_allclose(result.reference.ravel(), truth, atol=2e-5)


def test_compare_sees_an_overshoot():
    with pytest.warns(wa.StabilityWarning):
        result = wa.compare(SHOCKS, cells=100, scheme=wa.NoFlow(k=0), ratio=0.25, methods=[])
    run = result.runs["lagrangian-eulerian"]
    assert run.overshoot >= run.final.max() - 2 > 0.01
    assert run.variation_gain >= np.abs(np.diff(run.final)).sum() - 2 > 0.02


def test_each_lattice_of_the_family_evolves_on_its_own():
    family = wa.epsilon_family(wa.example("sine"), 0.1, 20, x=0.013 + np.arange(20) / 20)
    start = 1.5 + np.sin(2 * np.pi * family.x)
    truth = solve_ivp(
        lambda t, u: ode_rates(u, lambda v: v * v / 2, 0.05, "minmod", "integral", 25 / 32),
        (0, 0.1), start, rtol=1e-9, atol=1e-9,
    ).y[:, -1]  # fmt: skip
    np.testing.assert_allclose(family.u, truth, atol=1e-4)


def test_the_weak_residual_vanishes_only_for_the_right_flux():
    result = wa.weak_residual(SHOCKS, cells=[50, 100, 200])
    assert result.tends_to_zero and 0.85 < result.rate < 1.15
    bumps, residuals = Bumps.across(0, 1, (4,), False), []
    for cells in (100, 200):
        ode = wa.semidiscretize(SHOCKS.replace(flux="u^2"), cells)
        state = (ode.x, ode.epsilon, 0, ode.u0[None], ode.rhs(0, ode.u0)[None])
        residuals.append(np.abs(lattice_residual(SHOCKS._model.law, bumps, *state)).max())
    assert not WeakResidual(np.array([0.01, 0.005]), np.array(residuals)).tends_to_zero


def failed(solution):
    return {name for name, check in wa.diagnose(solution).checks.items() if check.holds is False}


@pytest.mark.parametrize(
    ("problem", "options"),
    [(SHOCKS, {"scheme": scheme}) for scheme in SCHEMES if scheme != "weno5"]
    + [(SHOCKS, {"method": method}) for method in ("ssprk3", "ssprk104", "RK45")]
    + [(SHOCKS.replace(boundary=end), {}) for end in ("closed", "periodic", 3, "2 + sin(40*t)")]
    + [(SHOCKS.replace(source="x - u"), {"method": "ssprk2"}), (jump("u^3", 1, -1), {})]
    + [(wa.example(name), {}) for name in ("keyfitz-kranzer", "traffic-backward")],
)
def test_good_runs_pass_the_diagnosis(problem, options):
    assert failed(wa.solve(problem, [0.2, 0.45], 60, **options)) == set()


def test_each_claim_can_fail():
    with pytest.warns(wa.StabilityWarning):
        assert failed(wa.solve(SHOCKS, cells=60, scheme=wa.NoFlow(k=0), ratio=0.25)) == {
            "variation", "maximum", "harten", "modulus_x",
        }  # fmt: skip
    good = wa.solve(wa.example("sine"), 0.01, 64)

    def ending_in(u):
        return replace(good, u=np.array([good.u[0], u]))

    assert failed(ending_in(good.final + 1e-6)) == {"mass", "l1"}
    assert failed(ending_in(np.roll(good.final, 20))) == {"modulus_t", "equation"}
