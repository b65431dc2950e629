"""
Backwater behind a weir
=======================

A river of 30 m³/s runs through a narrows and over a shoal, and leaves over a weir. The channel is
rectangular, with the width ``w``, the bed ``b`` and Manning's friction. Once the flow is steady,
its level should follow the backwater curve, integrated upstream from the weir.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import weakasym as wa

g, n, Q, length = 9.81, 0.03, 30, 2000
stations = [0, 500, 800, 1100, 1400, 2000]
width = wa.table(stations, [22, 20, 10, 18, 24, 20], kind="pchip")
bed = wa.table(stations, [2, 1.4, 1, 1, 1.2, 0], kind="pchip")
saint_venant = wa.Equations(
    "A_t + Q_x = 0",
    "Q_t + (Q^2/A)_x + g*A*(h + b)_x = -g*n^2*Q*abs(Q)/(A*R^(4/3))",
    unknowns=["h", "Q"],
    positive=["h"],
    steady=["h + b", "Q"],
)
river = wa.Problem(
    saint_venant,
    definitions={"A": "w(x)*h", "R": "A/(w(x) + 2*h)", "b": "z(x)", "w": width, "z": bed},
    parameters={"g": g, "n": n},
    initial={"h": 1.6, "Q": Q},
    domain=(0, length),
    boundary=(f"Q = {Q}", "Q = 1.7*20*(h - 1)^1.5"),  # the weir is 20 m wide and 1 m high
)
solution = wa.solve(river, t=3000, cells=50, scheme="muscl")
x, level = solution.x, solution["h"][-1] + bed(solution.x)


def depth_slope(x, h):
    """Return dh/dx in gradually varied flow."""
    area, widening, rise = (
        width(x) * h,
        width(x + 0.5) - width(x - 0.5),
        bed(x + 0.5) - bed(x - 0.5),
    )
    friction = (n * Q / area) ** 2 / (area / (width(x) + 2 * h)) ** (4 / 3)
    froude_squared = Q**2 / (g * area**2 * h)
    return (froude_squared * h * widening / width(x) - rise - friction) / (1 - froude_squared)


at_weir = 1 + (Q / (1.7 * 20)) ** (2 / 3)
backwater = solve_ivp(depth_slope, (length, 0), [at_weir], t_eval=x[::-1], max_step=10)
theory = backwater.y[0, ::-1] + bed(x)
print(f"The level upstream is {level[0]:.3f} m. The backwater curve gives {theory[0]:.3f} m.")
assert np.abs(level - theory).max() < 0.01

_, (plan, side) = plt.subplots(2, sharex=True, height_ratios=[1, 3], layout="constrained")
plan.fill_between(x, -width(x) / 2, width(x) / 2, color="#56B4E9")
plan.set(ylabel="banks (m)")
side.fill_between(x, bed(x), level, color="#56B4E9", label="water")
side.fill_between(x, 0, bed(x), color="0.45", label="bed")
side.plot(x, theory, "k--", label="backwater curve")
side.set(xlabel="distance (m)", ylabel="level (m)")
side.legend()
plt.show()
