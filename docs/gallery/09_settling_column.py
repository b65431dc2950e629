"""
Settling in a column
====================

Solids of volume fraction ``phi`` settle in a closed column, 1 m deep. Above the gel point they
touch and resist compression: a diffusion that is zero elsewhere. At first, the clear water's
edge should fall at the hindered settling speed of the initial mixture.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

column = wa.Problem(
    flux="settling*phi",
    diffusion="settling*compression*(phi > gel)",
    definitions={"settling": "v0*(1 - phi/packed)^5"},
    parameters={"v0": 1e-3, "packed": 0.6, "gel": 0.15, "compression": 0.2},  # m and s
    initial=0.08,
    domain=(0, 1),
    boundary="closed",
)
solution = wa.solve(column, t=np.linspace(0, 3000, 151), cells=200, scheme="muscl")

at_600_s = solution.u[30]
edge = solution.epsilon * np.sum(1 - at_600_s[solution.x < 0.5] / 0.08)
kynch = 600 * 1e-3 * (1 - 0.08 / 0.6) ** 5
print(f"After 600 s the top {edge:.4f} m are clear. Kynch's theory gives {kynch:.4f} m.")
assert abs(edge / kynch - 1) < 0.01

_, ax = plt.subplots(layout="constrained")
picture = ax.pcolormesh(solution.t / 60, solution.x, solution.u.T, cmap="YlOrBr")
ax.figure.colorbar(picture, label="volume fraction of solids")
ax.set(xlabel="time (min)", ylabel="depth (m)", ylim=(1, 0))
plt.show()
