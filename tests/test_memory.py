"""A long series of solves does not keep the data of the earlier ones."""

import gc
import weakref

import numpy as np
import pytest

import weakasym as wa
from weakasym.formulas import memory

POINTS = np.linspace(0, 1, 200)
ROLES = {
    "inflow": lambda f: wa.Problem("u^2/2", 0.5, (0, 1), boundary=(f, "outflow")),
    "flow": lambda f: wa.Problem("u^2/2", 0.5, (0, 1), boundary=(wa.Flow(f), "outflow")),
    "flux": lambda f: wa.Problem(f, "0.5 + x/4", (0, 1)),
    "initial data": lambda f: wa.Problem("u^2/2", f, (0, 1)),
    "source": lambda f: wa.Problem("u", 1, (0, 1), source="f(x)", definitions={"f": f}),
    "bed": lambda f: wa.Problem(wa.ShallowWater(bed=f), {"surface": 3, "v": 0}, (0, 1)),
}


def new_table(number):
    return wa.table(POINTS, 0.5 + POINTS**2 / (2 + number))


def new_function(number):
    """Return a function that cannot be traced, and so is kept as it is."""
    return lambda t: 0.5 + np.asarray(t, dtype=float) / (2 + number)


@pytest.mark.parametrize(
    ("role", "make"), [*((role, new_table) for role in ROLES), ("inflow", new_function)]
)
@pytest.mark.slow
def test_the_caches_let_go_of_old_data(role, make, monkeypatch):
    # There is room for one of these, and not for two.
    monkeypatch.setattr(memory, "_MOST_BYTES", 4 * POINTS.nbytes)
    references = []
    for number in range(3):
        # A cache would keep an equal table of another case in place of this one.
        given = make(number + 3 * list(ROLES).index(role))
        references.append(weakref.ref(given))
        wa.solve(ROLES[role](given), 0.01, 8, backend="numpy")
    gc.collect()
    assert references[0]() is None


def test_a_problem_gives_the_same_run_after_the_caches_are_emptied():
    problem = ROLES["bed"](new_table(0)).replace(boundary=({"q": 1}, {"h": 2}))

    def overflow(t, u):
        memory.make_room(2**40)

    runs = [wa.solve(problem, [0.05, 0.1], 8, callback=action) for action in (None, overflow)]
    np.testing.assert_array_equal(runs[0].u, runs[1].u)
