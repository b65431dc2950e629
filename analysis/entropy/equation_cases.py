"""Seeded solutions of equations with a storage or a product, wrong and right.

Each kind takes a random generator and the grids, and returns the entropy report. The shocks are
worked out by hand, and are given in the unknowns.
"""

import numpy as np

import weakasym as wa

END = 0.25
SCHEMES = ("no-flow", "muscl", "weno5")
COLUMN = wa.Equations("(c + 2*c/(1 + c))_t + c_x = 0")
ROCK = wa.Equations("((1 + x)*u)_t + (1 + x)^2*u*u_x = 0")
MIXTURE = wa.Equations(
    "(a + 2*a/(1 + a + b))_t + a_x = 0",
    "(b + 5*b/(1 + a + b))_t + b_x = 0",
)
CHANNEL = wa.Equations(
    "(w*h)_t + Q_x = 0",
    "Q_t + (Q^2/(w*h))_x + w*h*(h + slope*x)_x = 0",
    "w = 2 + spread*x",
    positive=["h"],
)
TWO_GASES = wa.Equations(
    "rho_t + (rho*v)_x = 0",
    "(rho*v)_t + (rho*v^2 + p)_x = 0",
    "(G*p + rho*v^2/2)_t + (v*((G + 1)*p + rho*v^2/2))_x = 0",
    "G_t + v*G_x = 0",
    positive=["rho", "p"],
)


def _problem(law, initial, **options):
    return wa.Problem(law, initial, (0, 1), boundary="outflow", t_end=END, **options)


def _front(grids, law, left, right, place, **options):
    """Judge one jump at `place(t)`. A system's states are dicts."""
    problem, data = _problem(law, left, **options), []
    if isinstance(left, dict):
        left, right = ([state[name] for name in problem.components] for state in (left, right))
    left, right = (np.reshape(state, (-1, 1)) for state in (left, right))
    for cells in grids:
        edges, t = np.linspace(0, 1, cells + 1), np.linspace(0, END, cells + 1)
        share = np.clip((edges[1:] - place(t)[:, None]) * cells, 0, 1)
        data.append((edges, t, left + (right - left) * share[:, None]))
    return wa.verify_entropy(problem, data=data)


def _at_speed(rng, speed):
    start = rng.uniform(0.45, 0.55) - speed * END / 2
    return lambda t: start + speed * t


def _own(rng, grids, problem):
    return wa.verify_entropy(problem, cells=grids, scheme=str(rng.choice(SCHEMES)))


def _loading(rng):
    """Return a concentration, and the path of the shock with which it enters an empty column."""
    c = rng.uniform(0.5, 2)
    return c, _at_speed(rng, (1 + c) / (3 + c))


def column_shock(rng, grids):
    c, place = _loading(rng)
    return _front(grids, COLUMN, c, 0, place)


def column_expansion_shock(rng, grids):
    c, place = _loading(rng)
    return _front(grids, COLUMN, 0, c, place)


def column_without_its_storage(rng, grids):
    return _front(grids, COLUMN, rng.uniform(0.5, 2), 0, _at_speed(rng, 1))


def mixture_shock(rng, grids):
    c, place = _loading(rng)
    return _front(grids, MIXTURE, {"a": c, "b": 0}, {"a": 0, "b": 0}, place)


def mixture_expansion_shock(rng, grids):
    c, place = _loading(rng)
    return _front(grids, MIXTURE, {"a": 0, "b": 0}, {"a": c, "b": 0}, place)


def _rock_shock(rng):
    """Return two states, their mean s, and 1 + x at first. The shock's speed is s·(1 + x)."""
    low, high = rng.uniform(0, 0.3), rng.uniform(0.7, 1)
    return low, high, (low + high) / 2, rng.uniform(1.2, 1.3)


def rock_shock(rng, grids):
    low, high, s, start = _rock_shock(rng)
    return _front(grids, ROCK, high, low, lambda t: start * np.exp(s * t) - 1)


def rock_expansion_shock(rng, grids):
    low, high, s, start = _rock_shock(rng)
    return _front(grids, ROCK, low, high, lambda t: start * np.exp(s * t) - 1)


def rock_without_its_storage(rng, grids):
    low, high, s, start = _rock_shock(rng)
    return _front(grids, ROCK, high, low, lambda t: start / (1 - s * start * t) - 1)


def _channel_jump(rng, grids, order, pressure=1.0):
    """Judge a hydraulic jump in a flat channel of width 2. `pressure` scales its force."""
    froude, speed = rng.uniform(1.5, 2.5), rng.uniform(-0.5, 0.5)
    depths = 0.25, 0.25 * ((1 + 8 * froude**2) ** 0.5 - 1) / 2
    states = [{"h": h, "Q": 2 * (pressure**0.5 * froude / 8 + speed * h)} for h in depths]
    flat = {"slope": 0, "spread": 0}
    return _front(grids, CHANNEL, *states[::order], _at_speed(rng, speed), parameters=flat)


def channel_jump(rng, grids):
    return _channel_jump(rng, grids, 1)


def channel_drop(rng, grids):
    return _channel_jump(rng, grids, -1)


def channel_jump_with_a_wrong_force(rng, grids):
    """Mass is conserved and energy is lost, so only the momentum shows it."""
    return _channel_jump(rng, grids, 1, pressure=rng.uniform(1.3, 1.6))


def _gas_shock(rng, grids, order, error=0.0):
    mach, speed = rng.uniform(1.5, 3), rng.uniform(-0.5, 0.5)
    behind = 6 * mach**2 / (5 + mach**2), (7 * mach**2 - 1) / 6
    states = [
        {"rho": rho, "v": speed + mach * 0.14**0.5 / rho, "p": 0.1 * p, "G": 2.5}
        for rho, p in ((1, 1), behind)
    ]
    return _front(grids, TWO_GASES, *states[::order], _at_speed(rng, speed + error))


def shock_in_one_of_two_gases(rng, grids):
    return _gas_shock(rng, grids, 1)


def expansion_shock_in_one_of_two_gases(rng, grids):
    return _gas_shock(rng, grids, -1)


def wrong_speed_in_one_of_two_gases(rng, grids):
    return _gas_shock(rng, grids, 1, rng.choice([-1, 1]) * rng.uniform(0.1, 0.3))


def _steps(rng, low, high):
    return wa.steps(rng.uniform(low, high, 3), [0.3, 0.5])


def column_run(rng, grids):
    return _own(rng, grids, _problem(COLUMN, _steps(rng, 0, 2)))


def rock_run(rng, grids):
    return _own(rng, grids, _problem(ROCK, _steps(rng, -1, 1)))


def mixture_run(rng, grids):
    return _own(rng, grids, _problem(MIXTURE, {"a": _steps(rng, 0, 1), "b": _steps(rng, 0, 1)}))


def channel_run(rng, grids):
    shape = {"slope": rng.uniform(-0.3, 0.3), "spread": rng.uniform(-1, 2)}
    return _own(rng, grids, _problem(CHANNEL, {"h": _steps(rng, 0.1, 1), "Q": 0}, parameters=shape))


def two_gases_run(rng, grids):
    ranges = {"rho": (0.2, 1), "v": (-0.3, 0.3), "p": (0.05, 0.5), "G": (1.5, 2.5)}
    data = {name: wa.steps(rng.uniform(*ends, 2), [0.5]) for name, ends in ranges.items()}
    return _own(rng, grids, _problem(TWO_GASES, data))


WRONG = (
    column_expansion_shock,
    column_without_its_storage,
    mixture_expansion_shock,
    rock_expansion_shock,
    rock_without_its_storage,
    channel_drop,
    channel_jump_with_a_wrong_force,
    expansion_shock_in_one_of_two_gases,
    wrong_speed_in_one_of_two_gases,
)
RIGHT = (
    column_shock,
    mixture_shock,
    rock_shock,
    channel_jump,
    shock_in_one_of_two_gases,
    column_run,
    rock_run,
    mixture_run,
    channel_run,
    two_gases_run,
)
