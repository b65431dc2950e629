"""
A five-spot waterflood
======================

Water is injected at one corner of a square, and oil is produced at the opposite one. This is a
quarter of the five-spot pattern of wells. The velocity is given: it is that of a single fluid, from
a stream function, so it has no divergence. Each well is a stretch of two sides, beside its corner.
Until water breaks through, the square must hold all that was injected.
"""

import matplotlib.pyplot as plt

import weakasym as wa

problem = wa.Problem(
    wa.Equations("(porosity*S)_t + (a*f)_x + (b*f)_y = 0"),
    initial=0,
    domain=((0, 200), (0, 200)),  # m
    boundary={"x": (1, "outflow"), "y": (1, "outflow")},
    parameters={"porosity": 0.2, "rate": 10, "L": 200, "well": 10},  # rate in m²/day
    definitions={
        "f": "S^2/(S^2 + (1 - S)^2/3)",
        # The stream function is -rate/2 on the bottom and the right, and rate/2 on the others.
        "along": "cos(pi*clip((x - well)/(L - 2*well), 0, 1))",
        "psi": "0",
        "a": "diff(psi, y)",
        "b": "-diff(psi, x)",
    },
)
