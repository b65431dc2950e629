"""Convergence studies: their norms, orders, tables and references."""

import csv
import io
import json
import warnings

import numpy as np
import pytest
from scipy.stats import wasserstein_distance

import weakasym as wa
from weakasym.reference.norms import w1_distance
from weakasym.reference.resampling import coarsened

SHOCKS = wa.example("two-shocks")
NUMPY = {"backend": "numpy"}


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


def test_a_reference_on_another_grid_does_not_limit_the_order():
    smooth = wa.Problem("u^3", "0.5 + sin(2*pi*x)", (0, 1), t_end=0.02)
    with warnings.catch_warnings(action="error"):
        study = wa.convergence(
            smooth, cells=[100, 200, 300, 400], scheme="weno5", reference=1001, **NUMPY
        )
    np.testing.assert_allclose(study.orders["l1"], 5, atol=0.4)


def test_coarsening_keeps_the_mass_and_does_not_ring():
    step = (np.arange(101) < 40)[None] * 1.0
    coarse = coarsened(step, 37)
    np.testing.assert_allclose(coarse[0], np.clip(40 / 101 * 37 - np.arange(37), 0, 1), atol=1e-14)


def test_a_poor_reference_gets_a_warning():
    with pytest.warns(UserWarning, match="could change the orders"):
        wa.convergence(SHOCKS, cells=[50, 100, 200], reference=300, **NUMPY)
    sine = wa.example("sine").replace(t_end=0.05)
    first_order = wa.solve(sine, cells=400, **NUMPY)
    with pytest.warns(UserWarning, match="could change the orders"):
        wa.convergence(sine, cells=[25, 50, 100], scheme="weno5", reference=first_order, **NUMPY)
