"""
A polymer flood
===============

A dissolved polymer, of relative concentration ``c``, makes the injected water five times as
viscous. This is a system of two laws, for the water saturation ``S`` and the polymer ``b = c*S``.
A bank of oil forms ahead of the polymer. The speed of the polymer's front should be the slope of
the tangent from the origin to ``f``, the fractional flow of the thickened water.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

speed, days = 0.4, 250  # Darcy velocity over porosity in m/day
flood = wa.Problem(
    flux=wa.System({"S": "speed*f", "b": "speed*c*f"}, positive=["S", "b", "1 - S"]),
    definitions={"c": "b/S", "f": "S^2/(S^2 + ratio*(1 + 4*c)*(1 - S)^2)"},
    parameters={"speed": speed, "ratio": 0.2},  # the viscosity of plain water over that of oil
    initial={"S": 0.1, "c": 0},
    domain=(0, 300),
    boundary=({"S": 1, "c": 1}, "outflow"),
)
solution = wa.solve(flood, t=days, cells=1200, scheme="muscl")

front = solution.x[np.argmax(solution["c"][-1] < 0.5)]
S = np.linspace(0.1, 1, 901)
theory = speed * days * np.max(S / (S**2 + (1 - S) ** 2))
print(f"The polymer has reached {front:.1f} m. The tangent gives {theory:.1f} m.")
assert abs(front / theory - 1) < 0.02

_, ax = plt.subplots(layout="constrained")
ax.plot(solution.x, solution["S"][-1], label="water saturation")
ax.plot(solution.x, solution["c"][-1], "--", label="polymer concentration")
ax.set(xlabel="distance (m)", title=f"After {days} days")
ax.legend()
plt.show()
