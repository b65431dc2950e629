"""
Water hammer
============

A reservoir with a head ``H`` of 100 m feeds a pipe 1 km long, at the speed ``V``. The valve at its
end closes in 4 s, and the pressure waves travel at ``a``. The head peaks when the first reflection
returns, after 2 s. Until then it follows from Joukowsky's relation and the valve's law.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import weakasym as wa

a, g = 1000, 9.81  # m/s, m/s²
pipe = wa.Problem(
    wa.Equations("H_t + a^2/g*V_x = 0", "V_t + g*H_x = 0"),
    parameters={"a": a, "g": g},
    initial={"H": 100, "V": 1},
    domain=(0, 1000),
    boundary=("H = 100", "V = max(0, 1 - t/4)*sqrt(H/100)"),
)
gauges = wa.solve(pipe, t=12, cells=100, scheme="muscl", gauges=[500, 1000]).gauges

heads = gauges.u[:, 0]
peak = heads[:, -1].max()
theory = brentq(lambda H: H - 100 - a / g * (1 - 0.5 * np.sqrt(H / 100)), 100, 300)
print(f"The head at the valve peaks at {peak:.1f} m. Joukowsky's relation gives {theory:.1f} m.")
assert abs(peak / theory - 1) < 0.005

_, ax = plt.subplots(layout="constrained")
ax.plot(gauges.t, heads, label=["halfway", "at the valve"])
ax.set(xlabel="time (s)", ylabel="head (m)")
ax.legend()
plt.show()
