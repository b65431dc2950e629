"""
Four states of a gas
====================

Each quarter of a square holds gas in one state, and each pair of neighbours makes a single shock.
Where the four shocks meet, a jet forms along the diagonal. Far from there, each shock must move at
the speed that Rankine and Hugoniot's condition gives.
"""

import matplotlib.pyplot as plt

import weakasym as wa

problem = wa.Problem(
    wa.IdealGas(gamma=1.4),
    initial={
        "rho": "(1.5 if y > 0.8 else 0.5323) if x > 0.8 else (0.5323 if y > 0.8 else 0.138)",
        "p": "(1.5 if y > 0.8 else 0.3) if x > 0.8 else (0.3 if y > 0.8 else 0.029)",
        "vx": "0 if x > 0.8 else 1.206",
        "vy": "0 if y > 0.8 else 1.206",
    },
    domain=((0, 1), (0, 1)),
    boundary="outflow",
)
solution = wa.solve(problem, t=0.8, cells=100, scheme="muscl")

bottom = solution["rho"][-1, :, 0]
found = solution.x[(bottom > (0.138 + 0.5323) / 2).argmax()] - solution.epsilon[0] / 2
expected = 0.8 - 0.8 * 0.138 * 1.206 / (0.5323 - 0.138)
print(f"The shock meets the bottom at x = {found:.3f}. Its speed puts it at {expected:.3f}.")
assert abs(found - expected) < solution.epsilon[0]

solution.plot(component="rho")
plt.show()
