"""
A chromatography column
=======================

A pulse of solute is injected into a column 25 cm long. ``c`` is its concentration in the liquid,
and ``q`` that on the solid, by Langmuir's isotherm. High concentrations are retained least, so the
band has a sharp front and a long tail. Equilibrium theory gives the front's retention time.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

length, u, F, a, b = 25, 5, 0.5, 12, 0.05  # cm, cm/min, solid over liquid, 1, L/g
feed, duration = 20, 0.5  # g/L, min
column = wa.Problem(
    wa.Equations("(c + F*q)_t + u*c_x = 0", "q = a*c/(1 + b*c)"),
    parameters={"u": u, "F": F, "a": a, "b": b},
    initial=0,
    domain=(0, length),
    boundary=(f"{feed} if t < {duration} else 0", "outflow"),
)
outlet = wa.solve(column, t=40, cells=1000, scheme="muscl", gauges=[length]).gauges

minutes, c = outlet.t, outlet.u[:, 0]
retention = minutes[np.argmax(c > c.max() / 2)]
dead_time = length / u
loading = b * feed * duration / (F * a * dead_time)
theory = duration + dead_time * (1 + F * a * (1 - np.sqrt(loading)) ** 2)
print(f"The front leaves after {retention:.2f} min. Equilibrium theory gives {theory:.2f} min.")
assert abs(retention / theory - 1) < 0.005

_, ax = plt.subplots(layout="constrained")
ax.plot(minutes, c)
ax.set(xlabel="time (min)", ylabel="concentration (g/L)", title="At the outlet")
plt.show()
