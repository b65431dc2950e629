"""
A dam breaks in a real valley
=============================

The terrain is Matplotlib's sample elevation model of the Jacksboro fault, in Tennessee. The dam is
made up. When it fails, the flood runs down the valley and spreads over the plain below. No water
may be lost on the way, and no depth may be negative.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.cbook import get_sample_data

import weakasym as wa

# The sample's grid is in degrees, with its first row in the north. Over a few kilometres it is
# enough to scale each axis to metres. A GeoTIFF in metres needs only wa.read_raster(path).
sample = get_sample_data("jacksboro_fault_dem.npz")
heights = sample["elevation"][105:185, 170:260][::-1].T
metres_per_degree, latitude = 111_195, sample["ymin"] - 145 * sample["dy"]
dx = metres_per_degree * sample["dx"] * np.cos(np.radians(latitude))
dy = metres_per_degree * sample["dy"]
nx, ny = heights.shape
terrain = wa.table((dx * (np.arange(nx) + 0.5), dy * (np.arange(ny) + 0.5)), heights)

problem = wa.Problem(
    wa.ShallowWater(bed=terrain, manning=0.04),
    initial={"surface": "450 if x < 2900 and y > 3400 else 0", "vx": 0, "vy": 0},
    domain=((0, nx * dx), (0, ny * dy)),
    boundary="wall",
)
solution = wa.solve(problem, t=[120, 360], cells=(nx, ny), scheme="muscl", gauges=[(4500, 1500)])

volumes = solution["h"].sum(axis=(1, 2)) * dx * dy
depth = solution.gauges.u[:, 0, 0]
arrival = solution.gauges.t[(depth > 0.1).argmax()]
print(f"{volumes[0] / 1e6:.1f} million m³ are released, and reach the gauge in {arrival:.0f} s.")
assert abs(volumes[-1] / volumes[0] - 1) < 1e-12
assert solution["h"].min() >= 0
assert depth[0] == 0 and depth[-1] > 1

solution.plot(t=[0, 120, 360])
plt.show()
