"""The problems on which the time to a given accuracy is measured, each with its peers."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from peers import (
    Equation,
    Riemann,
    central,
    classic,
    pyclaw,
    pyclaw_run,
    pypde_run,
    python_upwind,
    sharpclaw,
)

import weakasym as wa

from clawpack import riemann  # isort: skip (`peers` must import Clawpack first)

GAMMA, GRAVITY = 1.4, 9.81
DISCHARGE, OUTLET_DEPTH = 0.18, 0.33
# Limiters with Courant numbers.
STEEP = [(limiter, courant) for limiter in ("MC", "superbee") for courant in (0.9, 0.99)]
ALL_LIMITERS = [*STEEP, ("minmod", 0.8), ("minmod", 0.99)]


@dataclass(frozen=True)
class Case:
    """A problem, the L1 errors at which times are compared, and who competes.

    A scheme may be followed by a method. If there is no exact solution, `muscl` on
    `reference_cells` cells stands for it.
    """

    problem: wa.Problem
    levels: tuple[float, ...]
    peers: dict
    schemes: tuple[str, ...] = ("muscl", "weno5")
    smooth: bool = False
    reference_cells: int | None = None


SINE = wa.example("sine")
BURGERS = Equation(lambda u: 0.5 * u * u, np.abs)
BURGERS_SOLVER = Riemann(riemann.burgers_1D, {"efix": True})
PYCLAW_FIRST_ORDER = partial(
    pyclaw_run, equation=BURGERS, riemann=BURGERS_SOLVER, order=1, cfl_desired=0.99, cfl_max=1.0
)


def polynomials():
    """Burgers' flux and u³, for which PyClaw has Riemann solvers in Fortran."""

    def peers(equation, solver):
        return (
            classic(equation, {"": solver}, *ALL_LIMITERS)
            | sharpclaw(equation, solver, 5, 7)
            | central(equation, "fd2", "sd3")
        )

    burgers = peers(BURGERS, BURGERS_SOLVER)
    cubic = peers(Equation(lambda u: u * u * u, lambda u: 3 * u * u), Riemann(riemann.cubic_1D))
    case = partial(Case, schemes=("muscl", "weno5", "no-flow"))
    return {
        "two shocks": case(wa.example("two-shocks"), (1e-3, 3e-4, 1e-4, 5e-5), burgers),
        "sonic rarefaction": case(wa.example("sonic-rarefaction"), (1e-3, 3e-4, 1e-4), burgers),
        "sine, smooth": case(
            SINE.replace(t_end=0.1),
            (1e-3, 2e-4, 1e-6, 1e-8, 1e-10),
            burgers | {"py-pde upwind": pypde_run},
            smooth=True,
        ),
        "sine, broken": case(SINE, (1e-3, 3e-4, 1e-4, 5e-5), burgers),
        "u³": case(
            wa.Problem("u^3", wa.steps([1, -1], [-0.5]), (-1, 1), boundary="outflow", t_end=0.4),
            (3e-3, 1e-3, 5e-4),
            cubic,
        ),
    }


COREY, MANNING = "u^2.3/(u^2.3 + (1-u)^1.7/2)", "u^(5/3)"


def _corey_flux(u):
    u = np.clip(u, 0, 1)
    water = u**2.3
    return water / (water + (1 - u) ** 1.7 / 2)


def _corey_speed(u):
    u = np.clip(u, 0, 1)
    water, oil = u**1.3, (1 - u) ** 0.7 / 2
    return water * oil * (2.3 * (1 - u) + 1.7 * u) / (water * u + oil * (1 - u)) ** 2


def real_fluxes():
    """A waterflood, a flood wave, and a road with a slow zone."""

    def peers(equation):
        solver = {"(Python)": python_upwind(equation)}
        return classic(equation, solver, *ALL_LIMITERS) | central(equation, "fd2", "sd2")

    def speed_limit(x):
        return np.where((x > 0.5) & (x < 0.75), 0.5, 1.0)

    manning = Equation(lambda u: u * np.cbrt(u) ** 2, lambda u: 5 / 3 * np.cbrt(u) ** 2)
    road = Equation(None, lambda u: np.abs(1 - 2 * u))
    road_solvers = {
        "waves": Riemann(riemann.traffic_vc_1D, coefficient=speed_limit),
        "f-waves": Riemann(riemann.traffic_vc_fwave_1D, {}, {"fwave": True}, speed_limit),
    }
    unit = partial(wa.Problem, domain=(0, 1), boundary="outflow", t_end=0.4)
    return {
        "Corey": Case(
            unit(COREY, wa.steps([1, 0], [0.25])),
            (3e-3, 1e-3, 3e-4),
            peers(Equation(_corey_flux, _corey_speed)),
        ),
        "Manning": Case(
            unit(MANNING, "0.6 + 0.4*sin(2*pi*x)", boundary="periodic", t_end=0.8),
            (1e-3, 3e-4, 1e-4),
            peers(manning),
        ),
        "slow zone": Case(
            unit("(0.5 if 0.5 < x < 0.75 else 1)*u*(1-u)", "0.3 + 0.1*sin(2*pi*x)"),
            (3e-3, 1e-3, 3e-4),
            classic(road, road_solvers, *ALL_LIMITERS),
            schemes=("muscl", "muscl hancock", "weno5"),
            reference_cells=2**15,
        ),
    }


def _gas_flux(u):
    density, momentum, energy = u
    velocity = momentum / density
    pressure = (GAMMA - 1) * (energy - momentum * velocity / 2)
    return np.array([momentum, momentum * velocity + pressure, (energy + pressure) * velocity])


def _gas_speed(u):
    velocity = u[1] / u[0]
    return np.abs(velocity) + np.sqrt(GAMMA * (GAMMA - 1) * (u[2] / u[0] - velocity**2 / 2))


def sod():
    """Return Sod's shock tube."""
    initial = {"rho": wa.steps([1, 0.125], [0.5]), "v": 0, "p": wa.steps([1, 0.1], [0.5])}
    return wa.Problem(wa.IdealGas(gamma=GAMMA), initial, (0, 1), boundary="outflow", t_end=0.2)


def _set_discharge(state, dimension, t, q, aux, ghosts):
    q[0, :ghosts], q[1, :ghosts] = q[0, ghosts], DISCHARGE


def _set_depth(state, dimension, t, q, aux, ghosts):
    q[0, -ghosts:], q[1, -ghosts:] = OUTLET_DEPTH, q[1, -ghosts - 1]


def systems():
    """Two problems of gas dynamics, and two of shallow water."""

    def peers(equation, roe, hlle, data):
        roe, hlle = Riemann(roe, data), Riemann(hlle, data)
        return (
            classic(equation, {"Roe": roe}, *STEEP)
            | classic(equation, {"HLLE": hlle}, ("MC", 0.9), ("superbee", 0.9))
            | sharpclaw(equation, roe, 5)
            | central(equation, "fd2", "sd2")
        )

    gas = Equation(_gas_flux, _gas_speed)
    gas_peers = peers(gas, riemann.euler_with_efix_1D, riemann.euler_hlle_1D, {"gamma": GAMMA})
    shu_osher = {
        "rho": "3.857143 if x < -4 else 1 + 0.2*sin(5*x)",
        "v": "2.629369 if x < -4 else 0",
        "p": "10.33333 if x < -4 else 1",
    }
    water = Equation(
        lambda u: np.array([u[1], u[1] ** 2 / u[0] + GRAVITY / 2 * u[0] ** 2]),
        lambda u: np.abs(u[1] / u[0]) + np.sqrt(GRAVITY * u[0]),
    )
    bed = "max(0, 0.2 - 0.05*(x - 10)^2)"
    river = {"fwave": True, "user_bc_lower": _set_discharge, "user_bc_upper": _set_depth}
    river |= {"bc_lower": [pyclaw.BC.custom], "bc_upper": [pyclaw.BC.custom]}
    over_bed = partial(
        Riemann,
        data={"grav": GRAVITY, "dry_tolerance": 1e-6, "sea_level": 0.0},
        settings=river,
        coefficient=lambda x: np.maximum(0, 0.2 - 0.05 * (x - 10) ** 2),
    )
    bed_solvers = {
        "f-waves": over_bed(riemann.shallow_bathymetry_fwave_1D),
        "augmented": over_bed(riemann.sw_aug_1D),
    }
    return {
        "Sod": Case(sod(), (2e-3, 5e-4, 2e-4), gas_peers),
        "Shu–Osher": Case(
            sod().replace(initial=shu_osher, domain=(-5, 5), t_end=1.8),
            (0.3, 0.1, 0.04),
            gas_peers,
            reference_cells=20_000,
        ),
        "dam break": Case(
            wa.Problem(
                wa.ShallowWater(g=GRAVITY),
                {"h": wa.steps([1, 0.2], [0.5]), "q": 0},
                (0, 1),
                boundary="outflow",
                t_end=0.12,
            ),
            (2e-3, 5e-4, 2e-4),
            peers(
                water, riemann.shallow_roe_with_efix_1D, riemann.shallow_hlle_1D, {"grav": GRAVITY}
            ),
        ),
        "bump": Case(
            wa.Problem(
                wa.ShallowWater(g=GRAVITY, bed=bed),
                {"h": f"{OUTLET_DEPTH} - {bed}", "q": DISCHARGE},
                (0, 25),
                boundary=({"q": DISCHARGE}, {"h": OUTLET_DEPTH}),
                t_end=10,
            ),
            (2e-2, 6e-3, 3e-3),
            classic(water, bed_solvers, *STEEP),
            reference_cells=32_000,
        ),
    }
