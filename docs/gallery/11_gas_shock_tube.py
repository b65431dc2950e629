"""
A shock tube, typed from scratch
================================

Euler's equations for the density ``rho``, the momentum ``m`` and the energy ``E`` of air. Only the
fluxes are given; weakasym derives the wave speeds. ``wa.IdealGas()`` is this system ready-made.
The pressure between the fan and the shock should be that of Sod's exact solution.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

tube = wa.Problem(
    flux=wa.System({"rho": "m", "m": "m*v + p", "E": "(E + p)*v"}, positive=["rho", "p"]),
    definitions={"v": "m/rho", "p": "(gamma - 1)*(E - m*v/2)"},
    parameters={"gamma": 1.4},
    initial={"rho": wa.steps([1, 0.125], [0]), "v": 0, "p": wa.steps([100e3, 10e3], [0])},
    domain=(-5, 5),
    boundary="outflow",
)
solution = wa.solve(tube, t=0.007, cells=400, scheme="muscl")

pressure = np.interp(1, solution.x, solution["p"][-1])
print(f"The pressure behind the shock is {pressure:.0f} Pa. The exact value is 30313 Pa.")
assert abs(pressure / 30313 - 1) < 0.001

_, panels = plt.subplots(3, sharex=True, layout="constrained")
panels[0].plot(solution.x, solution["rho"][-1])
panels[0].set(ylabel="density (kg/m³)", title="After 7 ms")
panels[1].plot(solution.x, solution["v"][-1])
panels[1].set(ylabel="velocity (m/s)")
panels[2].plot(solution.x, solution["p"][-1] / 1000)
panels[2].set(ylabel="pressure (kPa)", xlabel="position (m)")
plt.show()
