"""
A flood wave in a river
=======================

A hydrograph enters a wide channel. ``A`` is the wetted area, and Manning's law gives the
discharge. High water travels faster than low, so the rising limb steepens downstream. The peak
should travel at 5/3 of the water's own speed.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

hours = np.array([0, 1, 2, 3, 4, 5, 6, 8, 10, 16])
inflow = wa.table(3600 * hours, [20, 20, 65, 140, 180, 150, 105, 50, 25, 20], kind="pchip")  # m³/s
slope, roughness, width = 0.001, 0.035, 30
conveyance = slope**0.5 / roughness / width ** (2 / 3)
river = wa.Problem(
    flux="conveyance*A^(5/3)",
    parameters={"conveyance": conveyance},
    initial=(20 / conveyance) ** (3 / 5),
    domain=(0, 50_000),
    boundary=(wa.Flow(inflow), "outflow"),
)
gauges = wa.solve(river, t=16 * 3600, cells=1000, scheme="muscl", gauges=[0, 20e3, 40e3]).gauges

peak_hour = gauges.t[gauges.flow[:, -1].argmax()] / 3600
celerity = 5 / 3 * 180 / (180 / conveyance) ** (3 / 5)
theory = 4 + 40e3 / celerity / 3600
print(f"The peak passes 40 km after {peak_hour:.2f} h. Its characteristic takes {theory:.2f} h.")
assert abs(peak_hour - theory) < 0.05

_, ax = plt.subplots(layout="constrained")
ax.plot(gauges.t / 3600, gauges.flow, label=["at 0 km", "at 20 km", "at 40 km"])
ax.set(xlabel="time (h)", ylabel="discharge (m³/s)")
ax.legend()
plt.show()
