"""
A valve slams in a gas pipeline
===============================

Gas at 50 bar flows at 20 m/s when the valve at the far end shuts. The gas is isothermal, with
sound speed ``c``. A shock runs up the pipe and is reflected at the inlet, where the pressure is
held. The Rankine–Hugoniot conditions give the first rise in pressure at the valve.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

c, speed, pressure = 380, 20, 50e5  # m/s, m/s, Pa
gas = wa.Equations(
    "rho_t + (rho*v)_x = 0",
    "(rho*v)_t + (rho*v^2 + p)_x = 0",
    "p = c^2*rho",
    positive=["rho"],
    reflect=["v"],
)
pipe = wa.Problem(
    gas,
    parameters={"c": c},
    initial={"p": pressure, "v": speed},
    domain=(0, 2000),
    boundary=(f"p = {pressure}", "wall"),
)
solution = wa.solve(pipe, t=np.linspace(0, 40, 401), cells=400, scheme="muscl")

bar = solution["p"] / 1e5
surge, mach = bar[50, -1], speed / c
theory = 50 * (mach / 2 + np.sqrt(1 + mach**2 / 4)) ** 2
print(f"After 5 s the valve holds {surge:.3f} bar. The jump conditions give {theory:.3f} bar.")
assert abs(surge - theory) < 0.01

_, ax = plt.subplots(layout="constrained")
picture = ax.pcolormesh(solution.x, solution.t, bar, cmap="RdBu_r")
ax.figure.colorbar(picture, label="pressure (bar)")
ax.set(xlabel="position (m)", ylabel="time (s)", ylim=(0, 40))
plt.show()
