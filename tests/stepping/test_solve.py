import _thread
import math
import pickle
import threading

import numpy as np
import pytest
from oracles import SCHEMES, crossing, jump, l1

import weakasym as wa

SINE = wa.example("sine")


def test_a_cubic_shock():
    solution = wa.solve(jump("u^3", 4, -2, -0.5, (-1, 3)), 0.2, 800)
    assert crossing(solution, 1) == pytest.approx(1.9, abs=0.03)
    assert solution.u.min() >= -2 and solution.u.max() <= 4


def test_an_unknown_with_another_name():
    solution = wa.solve(jump("rho*(1 - rho/10)", 5, 10, 3, (0, 4)), 2, 400)
    assert crossing(solution, 7.5) == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize("scheme", SCHEMES[:5])
def test_closed_ends_make_a_queue_and_an_empty_road(scheme):
    problem = wa.Problem("u*(1-u)", 0.3, (0, 1), boundary="closed")
    solution = wa.solve(problem, 0.5, 400, scheme=scheme)
    assert l1(solution, np.select([solution.x < 0.35, solution.x < 0.85], [0, 0.3], 1)) < 0.012
    assert solution.final.mean() == pytest.approx(0.3, abs=1e-14)


def test_k_and_the_step_follow_mass_that_piles_up():
    problem = wa.Problem("u^2/2", 1, (0, 1), boundary="closed")
    solution = wa.solve(problem, 0.5, 50)
    assert solution.final.mean() == pytest.approx(1) and solution.final.min() >= 0
    assert solution.k >= 5 / 16 * solution.final.max() > 1


def test_inflow_makes_a_step():
    solution = wa.solve(wa.Problem("u", 0, (0, 1), boundary=(1, "outflow")), 0.4, 100)
    np.testing.assert_allclose(solution.final, solution.x < 0.4, atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"method": m}
        for m in ("euler", "lagrangian-eulerian", "ssprk2", "ssprk3", "RK45", "BDF", "LSODA")
    ]
    + [{"scheme": "muscl"}, {"scheme": "weno5"}],
)
def test_no_method_steps_over_a_pulse_of_inflow(options):
    problem = wa.Problem("u", 0, (0, 1), boundary=("1 if 5 < t < 5.5 else 0", "outflow"))
    assert wa.solve(problem, 5.7, 130, **options).final.mean() == pytest.approx(0.5, abs=1e-4)


def test_a_pulse_into_still_data_is_not_missed():
    problem = wa.Problem("u^2/2", 0, (0, 4), boundary=(lambda t: 2 * math.floor(t / 5), "outflow"))
    solution = wa.solve(problem, 6, 200)
    assert crossing(solution, 1) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("flux", ["exp(u)", "sin(u)", "u^2/2"])
def test_data_through_zero_and_a_constant_in_the_flux(flux, scheme):
    problems = (wa.Problem(f, [-1, 0, 0, 0, 1e-17, 1], (0, 1)) for f in (flux, f"{flux} + 7"))
    plain, shifted = (wa.solve(problem, 0.2, scheme=scheme).final for problem in problems)
    np.testing.assert_allclose(shifted, plain, atol=1e-14, equal_nan=False)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_obvious_answers(scheme):
    def final(flux, initial, t=1, **more):
        return wa.solve(wa.Problem(flux, initial, (0, 1), **more), t, scheme=scheme).final.tolist()

    assert final("u^2/2", [3, 3, 3]) == [3, 3, 3]
    assert final("u^2/2", [0, 0], boundary="outflow") == [0, 0]
    assert final("u^2/2", [2]) == final("u^2/2", [2], boundary="closed") == [2]
    assert final("u^2/2", np.array([1, 2]), t=0) == [1, 2]
    if scheme != "lax-friedrichs":
        assert final("0", [1, 2, 5]) == [1, 2, 5]


def test_steps_shrink_evenly_to_land_on_output_times():
    times = np.arange(4) * 0.1
    solution = wa.solve(SINE.replace(t_end=0.3), times, 20, dt=0.01)
    assert solution.t.tolist() == times.tolist() and solution.steps == 30
    assert wa.solve(SINE, 0.1, 20, dt=0.009).ratio == pytest.approx(20 * 0.1 / 12)


@pytest.mark.parametrize(
    ("method", "order"), [("euler", 1), ("ssprk2", 2), ("ssprk3", 3), ("ssprk104", 4)]
)
def test_orders_in_time(method, order):
    problem = wa.Problem("0", 1, (0, 1), source="u*cos(t)", value_range=(0, 9))
    errors = [
        abs(wa.solve(problem, 1, 1, method=method, dt=dt).final[0] - math.exp(math.sin(1)))
        for dt in (0.04, 0.02)
    ]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.15)


def test_leaving_the_proven_region_gives_one_warning_with_the_bound():
    with pytest.warns(wa.StabilityWarning) as seen:
        solution = wa.solve(
            wa.example("two-shocks"), [0.01, 0.02], 50, scheme=wa.NoFlow(k=0.5), ratio=0.5
        )
    assert len(seen) == 1 and seen[0].filename == __file__
    assert "k = 0.5 is below the bound 0.625" in str(seen[0].message)
    assert "dt/ε = 0.5 is above the bound 0.380952" in str(seen[0].message)
    assert solution.basis == "unproven"


@pytest.mark.parametrize("backend", ["numpy", pytest.param("numba", marks=pytest.mark.numba)])
def test_a_breakdown_says_when_where_and_what_to_do(backend):
    with pytest.warns(wa.StabilityWarning), pytest.raises(wa.BreakdownError) as caught:
        wa.solve(wa.example("red-light"), scheme=wa.NoFlow(k=0), ratio=0.5, backend=backend)
    error = pickle.loads(pickle.dumps(caught.value))
    assert "use the default k" in str(error) and -0.4 < error.position < 0
    assert error.time - error.solution.t[-1] == pytest.approx(0.5 * error.solution.epsilon)
    assert np.abs(error.solution.final).max() <= 1e3 and not error.solution.complete


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"t": -1}, "backward"),
        ({"t": [0.2, 0.1]}, "backward"),
        ({"t": math.nan}, "NaN"),
        ({"cells": 0}, "at least 1"),
        ({"cells": 2.5}, "whole number"),
        ({"cells": 10**12}, "MiB.*limit"),
        ({"cells": 10**7, "t": np.linspace(0, 1, 1000)}, "74.5 GiB"),
        ({"cells": 10**8}, "steps.*limit"),
        ({"t": 1e12}, "steps.*limit"),
        ({"method": "rk54"}, "did you mean 'RK45'"),
        ({"scheme": "musl"}, "did you mean 'muscl'"),
        ({"backend": "gpu"}, "backend"),
        ({"scheme": "muscl", "method": "lagrangian-eulerian"}, "does not go with"),
        ({"ratio": 0.1, "dt": 0.1}, "give one"),
        ({"ratio": 0}, "above 0"),
        ({"rtol": 1e-3}, "SciPy"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(wa.InputError, match=words):
        wa.solve(SINE, **options)


@pytest.mark.parametrize("backend", ["numpy", pytest.param("numba", marks=pytest.mark.numba)])
@pytest.mark.usefixtures("default_signals")
def test_ctrl_c_keeps_the_run_and_it_resumes_to_the_same_bits(backend):
    cells, t = (3000, 0.4) if backend == "numpy" else (40_000, 0.15)
    whole = wa.solve(SINE, [t / 100, t], cells, backend=backend)

    def press_soon(time, u):
        if time == t / 100:
            threading.Timer(0.02, _thread.interrupt_main).start()

    with pytest.raises(wa.Interrupted) as caught:
        wa.solve(SINE, [t / 100, t], cells, backend=backend, callback=press_soon)
    assert t / 100 <= caught.value.solution.t[-1] < t
    caught.value.solution.save("stopped.npz")
    resumed = wa.resume(wa.load("stopped.npz"), backend=backend)
    np.testing.assert_array_equal(resumed.u, whole.u)
    assert resumed.steps == whole.steps


def test_the_callback_and_the_progress_bar(capsys):
    seen = []
    solution = wa.solve(SINE, [0.1, 0.2], 30, callback=lambda t, u: seen.append((t, u)))
    assert [t for t, _ in seen] == [0, 0.1, 0.2]
    np.testing.assert_array_equal([u for _, u in seen], solution.u)
    assert capsys.readouterr() == ("", "")
    wa.solve(SINE, cells=30, progress=True)
    out, err = capsys.readouterr()
    assert out == "" and "left" in err


def test_a_pulse_that_sampling_misses_is_still_followed():
    def pulse(t):
        return 0.1 + 0.2 * float(np.interp(t, [0.50001, 0.50012, 0.5002], [0, 1, 0]))

    problem = wa.Problem("u^2/2", [0.1] * 6, (0, 6e-4), boundary=(pulse, "outflow"))
    solution = wa.solve(problem, [0.5001, 0.5009, 1])
    assert solution.basis == "sampled" and 0.1 <= solution.u.min() <= solution.u.max() <= 0.3
