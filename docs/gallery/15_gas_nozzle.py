"""
A shock in a nozzle
===================

Air leaves a reservoir at 5 bar and 300 K through a nozzle of area ``A``. The inlet holds the
reservoir's entropy and enthalpy, and the outlet a back pressure. The throat chokes, and a shock
stands behind it. Isentropic theory gives the mass flow of a choked throat.
"""

import matplotlib.pyplot as plt
import numpy as np

import weakasym as wa

gamma, p0, throat = 1.4, 5e5, 1e-3  # 1, Pa, m²
rho0 = p0 / (287 * 300)
euler = wa.Equations(
    "(A*rho)_t + (A*rho*v)_x = 0",
    "(A*rho*v)_t + (A*rho*v^2)_x + A*p_x = 0",
    "(A*E)_t + (A*v*(E + p))_x = 0",
    "E = p/(gamma - 1) + rho*v^2/2",
    unknowns=["rho", "v", "p"],
    positive=["rho", "p"],
)
reservoir = "p/p0 = (rho/rho0)^gamma; p/rho + (gamma - 1)/gamma*v^2/2 = p0/rho0"
nozzle = wa.Problem(
    euler,
    definitions={"A": "throat*(1 + 100*(x - 0.1)^2)", "mach": "v/sqrt(gamma*p/rho)"},
    parameters={"gamma": gamma, "p0": p0, "rho0": rho0, "throat": throat},
    initial={"rho": rho0, "v": 0, "p": p0},
    domain=(0, 0.25),
    boundary=(reservoir, "p = 3.5e5"),
)
solution = wa.solve(nozzle, t=0.008, cells=50, scheme="muscl", gauges=[0.1])

flow = solution.gauges.flow[-1, 0, 0]
choked = throat * np.sqrt(gamma * p0 * rho0 * (2 / (gamma + 1)) ** ((gamma + 1) / (gamma - 1)))
print(f"The nozzle passes {flow:.3f} kg/s. A choked throat passes {choked:.3f} kg/s.")
assert abs(flow / choked - 1) < 0.005

_, (pressure, mach) = plt.subplots(2, sharex=True, layout="constrained")
pressure.plot(solution.x, solution["p"][-1] / 1e5, ".-")
pressure.set(ylabel="pressure (bar)")
mach.plot(solution.x, solution["mach"][-1], ".-")
mach.set(xlabel="position (m); the throat is at 0.1", ylabel="Mach number")
plt.show()
