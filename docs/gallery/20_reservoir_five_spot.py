"""
A five-spot waterflood
======================

Water is injected at one corner of a square, and oil is produced at the opposite one. This is a
quarter of the five-spot pattern of wells. The velocity is given by a stream function, so it has no
divergence, and it crosses the sides only beside the wells. Until water breaks through, the rock
must hold all that was injected, and no saturation may rise above 1.
"""

import matplotlib.pyplot as plt

import weakasym as wa

problem = wa.Problem(
    wa.Equations("(porosity*S)_t + (a*f)_x + (b*f)_y = 0"),
    initial=0,
    domain=((0, 200), (0, 200)),  # m
    boundary={"x": (1, "outflow"), "y": (1, "outflow")},
    parameters={"porosity": 0.2, "rate": 10, "L": 200, "radius": 20},  # rate in m²/day
    definitions={
        "f": "S^2/(S^2 + (1 - S)^2/3)",
        "distance": "min(x^2 + y^2, (L - x)^2 + (L - y)^2)/radius^2",
        "well": "radius/L*max(1 - distance, 0)^2",
        "north": "sin(pi*y/(2*L))*cos(pi*x/(2*L)) + well",
        "east": "sin(pi*x/(2*L))*cos(pi*y/(2*L)) + well",
        "psi": "2*rate/pi*atan((north - east)/(north + east))",
        "a": "diff(psi, y)",
        "b": "-diff(psi, x)",
    },
)
solution = wa.solve(problem, t=[150, 300], cells=50, scheme="muscl")

held = 0.2 * solution.final.mean() * 200**2
print(f"Of {10 * 300} m² that were injected, the rock holds {held:.1f}.")
assert abs(held - 10 * 300) < 1
assert -1e-9 < solution.u.min() <= solution.u.max() < 1 + 1e-9

solution.plot(t=[150, 300])
plt.show()
