"""
A waterflood from tables
========================

Water drives oil along 300 m of rock. ``S`` is the water saturation, and ``krw`` and ``kro`` are
tables of relative permeability. A gauge at the producing well records the water cut, the share of
the flow that is water. Welge's tangent to the fractional flow gives the day of breakthrough.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

saturations = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
krw = wa.table(saturations, [0, 0.01, 0.04, 0.09, 0.17, 0.27, 0.4], kind="pchip")
kro = wa.table(saturations, [0.9, 0.6, 0.36, 0.19, 0.08, 0.02, 0], kind="pchip")
phi, q, mu_w, mu_o = 0.25, 0.1, 0.5, 2  # porosity; Darcy velocity in m/day; viscosities in cP
flood = wa.Problem(
    wa.Equations("(phi*S)_t + (q*f)_x = 0", "f = water/(water + oil)"),
    definitions={"water": "krw(S)/mu_w", "oil": "kro(S)/mu_o", "krw": krw, "kro": kro},
    parameters={"phi": phi, "q": q, "mu_w": mu_w, "mu_o": mu_o},
    initial=0.2,
    domain=(0, 300),
    boundary=(0.8, "outflow"),
)
solution = wa.solve(flood, t=[100, 250, 600], cells=600, scheme="muscl", gauges=[300])

days, water_cut = solution.gauges.t, solution.gauges.flow[:, 0] / q
breakthrough = days[np.argmax(water_cut > 0.4)]
S = np.linspace(0.201, 0.8, 600)
fraction = 1 / (1 + kro(S) / mu_o * mu_w / krw(S))
welge = 300 * phi / (q * np.max(fraction / (S - 0.2)))
print(f"Water breaks through on day {breakthrough:.1f}. Welge's tangent gives {welge:.1f}.")
assert abs(breakthrough / welge - 1) < 0.01

_, (rock, well) = plt.subplots(1, 2, figsize=(8, 3.6), layout="constrained")
solution.plot(rock).set(xlabel="distance (m)", ylabel="water saturation", title="t in days")
rock.legend(loc="upper right", ncols=2, fontsize="small")
well.plot(days, water_cut)
well.set(xlabel="time (days)", ylabel="water cut", title="At the producing well")
plt.show()
