"""
An overloaded clarifier
=======================

Sludge of concentration ``C`` is fed into a tank at a depth of 1 m. Water leaves over the top, and
thickened sludge through the floor at 4 m. The feed exceeds what the tank can pass down, so a
blanket of sludge rises. Solids flux theory gives the concentration of the underflow.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

v0, r, down, feed = 7, 0.45, 0.4, 5.5  # m/h, m³/kg, m/h, kg/(m² h)
tank = wa.Problem(
    flux="(bulk + settling)*C",
    definitions={"bulk": "-up if x < 1 else down", "settling": "v0*exp(-r*C)*(0 < x < 4)"},
    source="feed/0.2*(1 < x < 1.2)",
    parameters={"v0": v0, "r": r, "up": 0.8, "down": down, "feed": feed},
    initial=0,
    domain=(-0.5, 4.5),
    boundary="outflow",
)
solution = wa.solve(tank, t=np.linspace(0, 24, 121), cells=250, scheme="muscl")

underflow = solution.final[-1]
C = np.linspace(1 / r, 20, 2000)
theory = np.min((down + v0 * np.exp(-r * C)) * C) / down
print(f"The underflow holds {underflow:.2f} kg/m³. Solids flux theory gives {theory:.2f}.")
assert abs(underflow / theory - 1) < 0.01

_, ax = plt.subplots(layout="constrained")
picture = ax.pcolormesh(solution.t, solution.x, solution.u.T, cmap="YlOrBr")
ax.figure.colorbar(picture, label="concentration (kg/m³)")
ax.set(xlabel="time (h)", ylabel="depth (m)", ylim=(4.5, -0.5))
plt.show()
