"""
Traffic at a signal
===================

Cars of density ``rho`` arrive at 900 an hour, and a signal at 400 m is red for 30 s in every 90.
Each queue grows backwards as a shock, and dissolves in a fan. While it lasts, a green light should
pass the road's capacity, ``vmax*jam/4``.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

vmax, jam = 14, 0.15  # m/s, vehicles/m
road = wa.Problem(
    flux="green*vmax*rho*(1 - rho/jam)",
    definitions={"green": "0 if x == 400 and mod(t, 90) > 60 else 1"},
    parameters={"vmax": vmax, "jam": jam},
    initial=0,
    domain=(0, 600),
    boundary=(wa.Flow(900 / 3600), "outflow"),
)
solution = wa.solve(road, t=np.arange(0, 301), cells=600, scheme="muscl", gauges=[400])

passed = np.interp([90, 100], solution.gauges.t, solution.gauges.passed[:, 0])
discharge, capacity = 3600 * (passed[1] - passed[0]) / 10, 3600 * vmax * jam / 4
print(f"The queue leaves at {discharge:.0f} vehicles/h. The capacity is {capacity:.0f}.")
assert abs(discharge / capacity - 1) < 0.01

ax = solution.plot_spacetime(cmap="magma_r")
ax.set(xlabel="position (m)", ylabel="time (s)", title="Density (vehicles/m)")
plt.show()
