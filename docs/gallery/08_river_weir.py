"""
A hydraulic jump behind a weir
==============================

A discharge of 1.5 m²/s per unit width runs over a smooth weir, 0.6 m high. The flow turns
supercritical on the crest, and a standing jump brings it back to the level downstream. Bernoulli's
law, with critical depth on the crest, gives the depth upstream.
"""

import matplotlib.pyplot as plt
from scipy.optimize import brentq

import weakasym as wa

g, q = 9.81, 1.5
channel = wa.Problem(
    flux=wa.ShallowWater(g, bed="0.6*exp(-((x - 15)/3)^2)"),
    initial={"surface": 1.2, "q": 0},
    domain=(0, 40),
    boundary=({"q": q}, {"h": 1.1}),
)
solution = wa.solve(channel, t=400, cells=400, scheme="muscl")

depth = solution["h"][-1, 0]
critical = (q**2 / g) ** (1 / 3)
head = 0.6 + 1.5 * critical
bernoulli = brentq(lambda h: h + q**2 / (2 * g * h**2) - head, critical, head)
print(f"The depth upstream is {depth:.3f} m. Bernoulli's law gives {bernoulli:.3f} m.")
assert abs(depth / bernoulli - 1) < 0.005

ax = solution.plot(t=400, component="surface")
ax.set(xlabel="distance (m)", ylabel="level (m)", title="The steady state")
plt.show()
