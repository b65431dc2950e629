"""Seeded solutions of systems, nonlocal laws, dry beds and stiff sources, wrong and right.

Each kind takes a random generator and the grids, and returns the entropy report.
"""

import numpy as np

import weakasym as wa

END = 0.25
SCHEMES = ("no-flow", "muscl", "weno5")
KEYFITZ_KRANZER = wa.SharedSpeedFlux("1 + r^2/4", components=("r", "u1", "u2"))


def _problem(flux, initial, **options):
    return wa.Problem(flux, initial, (0, 1), **{"boundary": "outflow", "t_end": END} | options)


def _jump(rng, grids, flux, left, right, speed, **options):
    """Judge the exact cell averages of one jump that moves through the middle."""
    left, right, data = np.array(left, dtype=float), np.array(right, dtype=float), []
    start = rng.uniform(0.45, 0.55) - speed * END / 2
    for cells in grids:
        edges, t = np.linspace(0, 1, cells + 1), np.linspace(0, END, cells + 1)
        share = np.clip((edges[1:] - start - speed * t[:, None]) * cells, 0, 1)
        data.append((edges, t, left[:, None] + (right - left)[:, None] * share[:, None]))
    initial = dict(zip(getattr(flux, "components", ["u"]), left, strict=True))
    return wa.verify_entropy(_problem(flux, initial, **options), data=data)


def _stored(grids, solved, judged, scheme="muscl"):
    """Judge the runs of one problem as solutions of another."""
    runs = [wa.solve(solved, np.linspace(0, END, n + 1), n, scheme=scheme) for n in grids]
    return wa.verify_entropy(judged, data=[(run.x, run.t, run.u) for run in runs])


def _gas_shock(rng):
    """Return the states before and behind a shock of Mach 1.2 to 3, and its speed."""
    mach, speed = rng.uniform(1.2, 3), rng.uniform(-0.5, 0.5)
    density, pressure = 6 * mach**2 / (5 + mach**2), (7 * mach**2 - 1) / 6

    def state(rho, p):
        v = speed + mach * (1.4 * 0.1) ** 0.5 / rho
        return rho, rho * v, 0.1 * p / 0.4 + rho * v**2 / 2

    return state(1, 1), state(density, pressure), speed


def _hydraulic_jump(rng):
    """Return the states before and behind a jump with g = 1, and its speed."""
    froude, speed = rng.uniform(1.2, 2.5), rng.uniform(-0.5, 0.5)
    depths = 0.25, 0.25 * ((1 + 8 * froude**2) ** 0.5 - 1) / 2
    return *((h, froude / 8 + speed * h) for h in depths), speed


def gas_expansion_shock(rng, grids):
    before, behind, speed = _gas_shock(rng)
    return _jump(rng, grids, wa.IdealGas(), behind, before, speed)


def hydraulic_drop(rng, grids):
    before, behind, speed = _hydraulic_jump(rng)
    return _jump(rng, grids, wa.ShallowWater(g=1), behind, before, speed)


def gas_shock_at_a_wrong_speed(rng, grids):
    before, behind, speed = _gas_shock(rng)
    error = rng.choice([-1, 1]) * rng.uniform(0.03, 0.3)
    return _jump(rng, grids, wa.IdealGas(), before, behind, speed + error)


def dam_that_slides_on_a_dry_bed(rng, grids):
    depth, speed = rng.uniform(0.2, 1), rng.uniform(0, 1)
    return _jump(rng, grids, wa.ShallowWater(g=1), (depth, depth * speed), (0, 0), speed)


def _medium(rng):
    """Return a nonlinear string whose density and stiffness vary smoothly."""
    string = wa.System({"s": "-m/K", "m": "-K*s - s^3"}, entropy="m^2/(2*K) + K*s^2/2 + s^4/4")
    definitions = {"K": f"2 + {rng.uniform(0.3, 1)}*sin(2*pi*x + {rng.uniform(0, 6)})"}
    pulse = {"s": "exp(-100*(x - 0.5)^2)", "m": 0}
    return _problem(string, pulse, definitions=definitions, boundary="periodic")


def medium_left_out(rng, grids):
    problem = _medium(rng)
    return _stored(grids, problem.replace(definitions={"K": 2}), problem)


def _look_ahead(rng):
    return wa.NonlocalFlux("u*(1 - u)*(1 - conv)", window=(0, rng.uniform(0.1, 0.3)))


def _road(rng):
    return _problem(_look_ahead(rng), wa.steps(rng.uniform(0, 1, 4), [0.3, 0.5, 0.7]))


def nonlocal_queue_that_never_starts(rng, grids):
    return _jump(rng, grids, _look_ahead(rng), [1], [0], 0)


def drivers_who_look_the_wrong_way(rng, grids):
    road = _road(rng).replace(initial=wa.steps([0.2, rng.uniform(0.6, 0.9), 0.2], [0.4, 0.6]))
    backward = wa.NonlocalFlux("u*(1 - u)*(1 - conv)", window=(-0.2, 0))
    return _stored(grids, road.replace(flux=backward), road)


def _on_ray(r, angle):
    return r, r * np.cos(angle), r * np.sin(angle)


def shared_speed_expansion_shock(rng, grids):
    low, angle = rng.uniform(0.2, 0.8), rng.uniform(0, 6)
    high = low + rng.uniform(0.2, 0.7)
    speed = 1 + (low**2 + low * high + high**2) / 4
    return _jump(rng, grids, KEYFITZ_KRANZER, _on_ray(low, angle), _on_ray(high, angle), speed)


def contact_at_a_wrong_speed(rng, grids):
    r, angle = rng.uniform(0.5, 1.5), rng.uniform(0, 6)
    speed = 1 + r**2 / 4 + rng.choice([-1, 1]) * rng.uniform(0.05, 0.3)
    return _jump(rng, grids, KEYFITZ_KRANZER, _on_ray(r, angle), _on_ray(r, angle + 2), speed)


def _relaxation(rng):
    rate, level = 10 ** rng.uniform(2, 5), rng.uniform(0.5, 1)
    return _problem("u^2/2", 0, source=f"{rate}*({level} + sin(2*pi*x)/4 - u)", boundary="periodic")


def expansion_shock_under_a_stiff_source(rng, grids):
    """The source vanishes on both sides. The jump stands on a face, where no cell averages it."""
    size, rate = rng.uniform(0.3, 1), 10 ** rng.uniform(2, 4)
    problem = _problem("u^2/2", 0, source=f"{rate}*u*({size}^2 - u^2)")
    t, edges = np.linspace(0, END, 101), [np.linspace(0, 1, cells + 1) for cells in grids]
    data = [(x, t, np.tile(size * np.sign(x[1:] + x[:-1] - 1), (len(t), 1))) for x in edges]
    return wa.verify_entropy(problem, data=data)


WRONG = (
    gas_expansion_shock,
    hydraulic_drop,
    gas_shock_at_a_wrong_speed,
    dam_that_slides_on_a_dry_bed,
    medium_left_out,
    nonlocal_queue_that_never_starts,
    drivers_who_look_the_wrong_way,
    shared_speed_expansion_shock,
    contact_at_a_wrong_speed,
    expansion_shock_under_a_stiff_source,
)


def exact_gas_shock(rng, grids):
    return _jump(rng, grids, wa.IdealGas(), *_gas_shock(rng))


def exact_hydraulic_jump(rng, grids):
    return _jump(rng, grids, wa.ShallowWater(g=1), *_hydraulic_jump(rng))


def _two_states(rng, **ranges):
    return {name: wa.steps(rng.uniform(*bounds, 2), [0.5]) for name, bounds in ranges.items()}


def _tube(rng):
    return _problem(wa.IdealGas(), _two_states(rng, rho=(0.2, 1), v=(-0.3, 0.3), p=(0.05, 0.5)))


def _own(rng, grids, problem):
    return wa.verify_entropy(problem, cells=grids, scheme=str(rng.choice(SCHEMES)))


def shock_tube(rng, grids):
    return _own(rng, grids, _tube(rng))


def stored_shock_tube(rng, grids):
    tube = _tube(rng)
    return _stored(grids, tube, tube, str(rng.choice(SCHEMES)))


def dry_slope(rng, grids):
    water = wa.ShallowWater(1, bed=f"{rng.uniform(-0.3, 0.3)}*x", manning=rng.choice([0, 0.1]))
    return _own(rng, grids, _problem(water, {"h": f"{rng.uniform(0.2, 1)}*(x < 0.4)", "q": 0}))


def varying_medium(rng, grids):
    return _own(rng, grids, _medium(rng))


def nonlocal_traffic(rng, grids):
    return _own(rng, grids, _road(rng))


def shared_speed(rng, grids):
    states = np.array(_on_ray(rng.uniform(0.2, 1.5, 3), rng.uniform(0, 6, 3)))
    steps = (wa.steps(values, [0.2, 0.4]) for values in states)
    return _own(
        rng, grids, _problem(KEYFITZ_KRANZER, dict(zip(("r", "u1", "u2"), steps, strict=True)))
    )


def stiff_source(rng, grids):
    return _own(rng, grids, _relaxation(rng))


RIGHT = (
    exact_gas_shock,
    exact_hydraulic_jump,
    shock_tube,
    stored_shock_tube,
    dry_slope,
    varying_medium,
    nonlocal_traffic,
    shared_speed,
    stiff_source,
)
