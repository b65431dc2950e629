"""
Traffic whose drivers look ahead
================================

On a ring road, drivers choose their speed from ``conv``, the mean density over the next 100 m.
Looking ahead damps a wave in the density, at a rate that the linearized equation predicts.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

vmax, jam, mean, horizon = 25, 0.15, 0.06, 100  # m/s, vehicles/m, vehicles/m, m
wavenumber = 2 * np.pi / 500
ring = wa.Problem(
    flux=wa.NonlocalFlux("vmax*rho*(1 - conv/jam)", window=(0, horizon), kernel="1"),
    parameters={"vmax": vmax, "jam": jam},
    initial=lambda x: mean + 0.005 * np.sin(wavenumber * x),
    domain=(0, 1000),
)
solution = wa.solve(ring, t=[10, 20], cells=400, scheme="muscl")

amplitude = solution.u.std(axis=1)
rate = np.log(amplitude[0] / amplitude[-1]) / 20
theory = vmax * mean / jam * (1 - np.cos(wavenumber * horizon)) / horizon
print(f"The wave decays at {rate:.4f} per second. Linear theory gives {theory:.4f}.")
assert abs(rate / theory - 1) < 0.01

ax = solution.plot()
ax.set(xlabel="position (m)", ylabel="density (vehicles/m)", title="A ring road; t in seconds")
plt.show()
