"""Tables, definitions and Python functions, from the problem to its solution."""

import pickle

import numpy as np
import pytest
from scipy.interpolate import interp1d

import weakasym as wa


def test_a_waterflood_from_tables_has_welges_front(tmp_path):
    s = np.linspace(0.2, 0.8, 13)
    water, oil = 0.4 * ((s - 0.2) / 0.6) ** 2, 0.9 * ((0.8 - s) / 0.6) ** 2
    problem = wa.Problem(
        "lw/(lw + lo)", 0.2, (0, 1), boundary=(0.8, "outflow"), parameters={"mu": 1.2},
        definitions={
            "lw": "krw(S)/0.3", "krw": wa.table(s, water),
            "lo": lambda S, mu: np.interp(S, s, oil) / mu,
        },
    )  # fmt: skip
    solution = wa.solve(problem, 0.2, 800, backend="numpy")

    fine = np.linspace(0.2001, 0.8, 6000)
    lw, lo = np.interp(fine, s, water) / 0.3, np.interp(fine, s, oil) / 1.2
    front = 0.2 * (lw / (lw + lo) / (fine - 0.2)).max()
    assert solution.x[np.argmax(solution.final < 0.35)] == pytest.approx(front, abs=0.01)
    assert solution.final.mean() == pytest.approx(0.2 + 0.2, abs=1e-13)
    assert solution.basis == "proven"
    np.testing.assert_allclose(solution["lw"][-1], np.interp(solution.final, s, water) / 0.3)

    solution.save(tmp_path / "run.npz")
    later = wa.resume(solution, 0.22, backend="numpy").final
    for copy in (wa.load(tmp_path / "run.npz"), pickle.loads(pickle.dumps(solution))):
        np.testing.assert_array_equal(wa.resume(copy, 0.22, backend="numpy").final, later)


def test_a_dated_hydrograph_enters_with_its_whole_volume():
    pd = pytest.importorskip("pandas")
    times = pd.date_range("2024-05-01", periods=7, freq="10min", tz="Europe/Oslo")
    discharge = pd.Series([2.0, 2.0, 9.0, 14.0, 6.0, 3.0, 2.0], times)  # m³/s
    problem = wa.Problem("0.5*A^(5/3)", 4**0.6, (0, 5000), boundary=(wa.Flow(discharge), "outflow"))
    solution = wa.solve(problem, 3600, 50, gauges=[0])
    assert solution.gauges.passed[-1, 0] == pytest.approx(600 * 36, rel=1e-12)


@pytest.mark.parametrize(
    "flux",
    [
        wa.table([0, 30, 120], [0, 1800, 0]),
        interp1d([0, 30, 120], [0, 1800, 0]),
        lambda k: np.interp(k, [0, 30, 120], [0, 1800, 0]),
        lambda k: min(60 * k, 20 * (120 - k)),
    ],
)
def test_a_triangular_diagram_runs_alike_in_every_form(flux):
    def run(flux):
        problem = wa.Problem(
            flux, wa.table([-1, 0], [120, 0], "steps"), (-1, 1), boundary="outflow"
        )
        return wa.solve(problem, 0.005, 40, scheme="godunov", ratio=0.01, backend="numpy").final

    np.testing.assert_allclose(run(flux), run("min(60*k, 20*(120 - k))"), atol=1e-10)
    assert run(flux)[20:].sum() / 20 == pytest.approx(1800 * 0.005)


def test_data_and_inflows_take_x_and_t_by_name():
    def wave(t, x):
        return 3 + x - t

    problem = wa.Problem("u", wave, (2, 3), boundary=(wave, "outflow"))
    typed = wa.Problem("u", "3 + x", (2, 3), boundary=("5 - t", "outflow"))
    np.testing.assert_array_equal(wa.solve(problem, 0.5, 10).final, wa.solve(typed, 0.5, 10).final)
