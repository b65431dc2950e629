"""
Traffic at a lane drop
======================

Three lanes become two at 8 km. For half an hour the demand exceeds what two lanes carry, and a
queue grows. The flux is a triangular fundamental diagram, which jumps in x. Queueing theory gives
the total delay: the area between the cumulative arrivals and departures.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import trapezoid

import weakasym as wa

motorway = wa.Problem(
    flux="min(speed*rho, wave*(lanes*jam - rho))",
    definitions={"lanes": "3 if x < 8 else 2"},
    parameters={"speed": 100, "wave": 20, "jam": 120},  # km/h, km/h, vehicles/km in one lane
    initial=30,
    domain=(0, 10),
    boundary=(wa.Flow("5000 if 0.25 < t < 0.75 else 3000"), "outflow"),  # vehicles/h
)
solution = wa.solve(motorway, np.linspace(0, 1.5, 151), cells=400, scheme="muscl", gauges=[0, 8])

hours, (entered, left) = solution.gauges.t, solution.gauges.passed.T
# In free flow the 8 km take 0.08 h, and hold 240 vehicles at the start.
arrived = np.interp(hours, [0, *(hours + 0.08)], [0, *(entered + 240)])
delay = trapezoid(arrived - left, hours)
print(f"The total delay is {delay:.1f} vehicle-hours. Queueing theory gives 250.")
assert abs(delay / 250 - 1) < 0.01

ax = solution.plot_spacetime(cmap="magma_r")
ax.set(xlabel="position (km)", ylabel="time (h)", title="Density (vehicles/km)")
plt.show()
