"""Independent truth: the paper's algorithm written out literally, and small helpers."""

import numpy as np

import weakasym as wa

BUCKLEY_LEVERETT = "u^2/(u^2 + (1-u)^2/2)"
LIMITERS = ["none", "minmod", "minmod3", "uno"]
SCHEMES = ["no-flow", "muscl", "weno5", "godunov", "rusanov", "lax-friedrichs"]


def jump(flux, left, right, at=0, domain=(-1, 1), **more):
    return wa.Problem(flux, wa.steps([left, right], [at]), domain, boundary="outflow", **more)


def variation(u):
    return np.abs(u - np.roll(u, 1)).sum()


def l1(solution, truth):
    return np.abs(solution.final - truth).sum() * solution.epsilon


def crossing(solution, level):
    """Where the final state first crosses `level`."""
    above = solution.final > level
    return solution.x[np.argmax(above != above[0])] - solution.epsilon / 2


def mm2(a, b):
    return (np.sign(a) + np.sign(b)) / 2 * min(abs(a), abs(b))


def slope(u, j, limiter, alpha=2):
    def at(i):
        return u[(j + i) % len(u)]

    def second(i):
        return at(i + 1) - 2 * at(i) + at(i - 1)

    forward, backward = at(1) - at(0), at(0) - at(-1)
    if limiter == "minmod":
        return mm2(forward, backward)
    if limiter == "minmod3":
        return mm2(mm2(alpha * forward, (at(1) - at(-1)) / 2), alpha * backward)
    if limiter == "uno":
        return mm2(
            forward - mm2(second(1), second(0)) / 2, backward + mm2(second(0), second(-1)) / 2
        )
    return 0.0


def interface_states(u, limiter, interface="integral"):
    """Entry j is the state at the face j+½ of periodic cells."""
    n, sign = len(u), 1 if interface == "integral" else -1
    s = [slope(u, j, limiter) for j in range(n)]
    return np.array(
        [(u[j] + u[(j + 1) % n]) / 2 + sign * (s[j] - s[(j + 1) % n]) / 8 for j in range(n)]
    )


def move_then_project(u, flux, h, dt, limiter, interface, k):
    """One step of the paper's nonstaggered Lagrangian–Eulerian algorithm, on periodic cells."""
    n, states = len(u), interface_states(u, limiter, interface)
    f = flux(states) / states
    moved = [u[j] * h / (h + (f[j] - f[j - 1]) * dt) for j in range(n)]
    new = np.empty(n)
    for j in range(n):
        from_left, from_right = max(f[j - 1], 0) * dt, max(-f[j], 0) * dt
        own = h - from_left - from_right
        new[j] = (from_left * moved[j - 1] + own * moved[j] + from_right * moved[(j + 1) % n]) / h
        new[j] += k * dt / h * (moved[j - 1] - 2 * moved[j] + moved[(j + 1) % n])
    return new


def ode_rates(u, flux, h, limiter, interface, k):
    """The paper's ODE, with k added to both f⁺ and f⁻."""
    states = interface_states(u, limiter, interface)
    f = flux(states) / states
    plus, minus = np.maximum(f, 0) + k, np.maximum(-f, 0) + k
    behind = np.roll(u, 1) * np.roll(plus, 1) - u * np.roll(minus, 1)
    return (behind - u * plus + np.roll(u, -1) * minus) / h
