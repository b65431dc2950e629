"""
KPP's spiral
============

Kurganov, Petrova and Popov's fluxes, sin u along x and cos u along y, are not convex. A disc winds
up into a spiral of shocks with fans attached. A scheme that steepens too much converges to another,
wrong solution, so the check is against Godunov's scheme, which is monotone.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

problem = wa.Problem(
    wa.Equations("u_t + (sin(u))_x + (cos(u))_y = 0"),
    initial="7*pi/2 if x^2 + y^2 < 1 else pi/4",
    domain=((-2, 2), (-2.5, 1.5)),
    boundary="outflow",
)
gaps = []
for cells in (40, 160):
    solution, monotone = (wa.solve(problem, 1, cells, scheme=s) for s in ("muscl", "godunov"))
    gaps.append(np.abs(solution.final - monotone.final).sum() * np.prod(solution.epsilon))

print(f"With cells 4 times smaller, the L1 gap falls from {gaps[0]:.2f} to {gaps[1]:.2f}.")
assert gaps[1] < gaps[0] / 2
assert np.pi / 4 - 1e-12 <= solution.final.min() <= solution.final.max() <= 7 * np.pi / 2 + 1e-12

solution.plot()
plt.show()
