"""
Fitting Corey's exponents
=========================

Water floods a core, and the oil that comes out is recorded. SciPy fits the exponents ``nw`` and
``no`` of the relative permeabilities to that record. The record is made up: it is Welge's solution
for the exponents 3 and 2, with noise. The fit should find them again.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import least_squares

import weakasym as wa

phi, q, length, ratio = 0.2, 6, 30, 0.2  # porosity, cm/h, cm, water's viscosity over oil's
hours = np.linspace(0.1, 2, 20)  # one pore volume enters in an hour

S = np.linspace(0.001, 0.999, 2000)
f = S**3 / (S**3 + ratio * (1 - S) ** 2)
behind = slice(np.argmax(f / S), None)
volumes = 1 / np.gradient(f, S)[behind]
welge = np.minimum(hours, np.interp(hours, volumes, S[behind] + (1 - f[behind]) * volumes))
record = welge + np.random.default_rng(1).normal(0, 0.002, hours.size)

core = wa.Problem(
    wa.Equations("(phi*S)_t + (q*f)_x = 0", "f = S^nw/(S^nw + ratio*(1 - S)^no)"),
    parameters={"phi": phi, "q": q, "ratio": ratio, "nw": 2, "no": 3},
    initial=0,
    domain=(0, length),
    boundary=(1, "outflow"),
)


def recovery(exponents):
    """Return the oil produced, in pore volumes: it has made room for the water in the core."""
    trial = core.replace(parameters={"nw": exponents[0], "no": exponents[1]})
    return wa.solve(trial, t=hours, cells=60, scheme="muscl").u[1:].mean(axis=1)


guess = [2.2, 2.8]
fit = least_squares(
    lambda n: recovery(n) - record, guess, bounds=(1.5, 5), diff_step=1e-3, xtol=1e-3
)
print(
    f"The fit gives nw = {fit.x[0]:.2f} and no = {fit.x[1]:.2f}. The record was made with 3 and 2."
)
assert np.allclose(fit.x, [3, 2], rtol=0.03)

_, ax = plt.subplots(layout="constrained")
ax.plot(hours, record, "k.", label="record")
ax.plot(hours, recovery(guess), "--", label="first guess")
ax.plot(hours, record + fit.fun, label="fit")
ax.set(xlabel="time (h)", ylabel="oil produced (pore volumes)")
ax.legend()
plt.show()
