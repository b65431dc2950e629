"""
A dam breaks onto a dry bed
===========================

The shallow water equations carry 10 m of water into a dry valley. Without friction, Ritter's
solution keeps 4/9 of that depth at the dam. Friction holds the front back, and makes it blunt.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

smooth = wa.Problem(
    flux=wa.ShallowWater(g=9.81),
    initial={"h": wa.steps([10, 0], [0]), "v": 0},
    domain=(-500, 800),
    boundary=("wall", "outflow"),
)
rough = smooth.replace(flux=wa.ShallowWater(g=9.81, manning=0.035))
without_friction = wa.solve(smooth, t=30, cells=650, scheme="muscl")
with_friction = wa.solve(rough, t=30, cells=650, scheme="muscl")

depth, ritter = np.interp(0, without_friction.x, without_friction["h"][-1]), 4 / 9 * 10
print(f"The depth at the dam is {depth:.3f} m. Ritter's solution gives {ritter:.3f} m.")
assert abs(depth / ritter - 1) < 0.01

ax = without_friction.plot(t=30, component="h", label="no friction")
with_friction.plot(ax, t=30, component="h", label="Manning's n = 0.035")
ax.set(xlabel="distance from the dam (m)", ylabel="depth (m)", title="After 30 s")
plt.show()
