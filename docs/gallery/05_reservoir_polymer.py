"""
A polymer flood
===============

A dissolved polymer, of relative concentration ``c``, makes the injected water five times as
viscous, and the rock adsorbs some of it. ``S`` is the water saturation, and ``f`` the fractional
flow. A bank of oil forms ahead of the polymer. The speed of the polymer's front follows from the
tangent to the thickened water's ``f`` from the point S = −a, where ``a*c`` is adsorbed.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

phi, q, a, days = 0.25, 0.1, 0.1, 250  # q is the Darcy velocity in m/day
laws = wa.Equations(
    "(phi*S)_t + (q*f)_x = 0",
    "(phi*(S + a)*c)_t + (q*c*f)_x = 0",
    positive=["S", "c", "1 - S"],
)
flood = wa.Problem(
    laws,
    definitions={"f": "S^2/(S^2 + ratio*(1 + 4*c)*(1 - S)^2)"},
    parameters={"phi": phi, "q": q, "a": a, "ratio": 0.2},  # plain water's viscosity over oil's
    initial={"S": 0.1, "c": 0},
    domain=(0, 300),
    boundary=({"S": 1, "c": 1}, "outflow"),
)
solution = wa.solve(flood, t=days, cells=1200, scheme="muscl")

front = solution.x[np.argmax(solution["c"][-1] < 0.5)]
S = np.linspace(0.1, 1, 901)
theory = q / phi * days * np.max(S**2 / (S**2 + (1 - S) ** 2) / (S + a))
print(f"The polymer has reached {front:.1f} m. The tangent gives {theory:.1f} m.")
assert abs(front / theory - 1) < 0.02

_, ax = plt.subplots(layout="constrained")
ax.plot(solution.x, solution["S"][-1], label="water saturation")
ax.plot(solution.x, solution["c"][-1], "--", label="polymer concentration")
ax.set(xlabel="distance (m)", title=f"After {days} days")
ax.legend()
plt.show()
