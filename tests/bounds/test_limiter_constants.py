import numpy as np
import pytest
from oracles import LIMITERS, interface_states
from sympy import Rational as R
from sympy import oo

import weakasym as wa
from weakasym.schemes.no_flow.limiter_constants import limiter_constants
from weakasym.schemes.no_flow.limiters import find_limiter


def constants(**options):
    return wa.stability_bounds("u^2/2", (0, 1), **options).constants


@pytest.mark.parametrize(
    ("options", "theta_max", "paper_constant", "lipschitz"),
    [
        ({"limiter": "none"}, R(1, 2), R(1, 2), 0),
        ({"limiter": "minmod"}, R(5, 8), R(5, 8), 1),
        ({"limiter": "minmod3"}, R(3, 4), R(5, 8), 2),
        ({"limiter": "minmod3", "interface": "printed"}, R(3, 4), R(3, 4), 2),
        ({"limiter": "minmod3", "alpha": 1.3}, R(1, 2) + R(13, 80), R(5, 8), R(13, 10)),
        ({"limiter": "uno"}, oo, R(11, 16), 2),
    ],
)
def test_reference_values(options, theta_max, paper_constant, lipschitz):
    c = constants(**options)
    assert (c.theta_min, c.theta_max, c.L) == (1 - theta_max, theta_max, paper_constant)
    assert c.slope_lipschitz == lipschitz


@pytest.mark.parametrize("interface", ["integral", "printed"])
@pytest.mark.parametrize("limiter", LIMITERS)
def test_samples_approach_the_constants_and_never_pass_them(limiter, interface):
    c, rng = constants(limiter=limiter, interface=interface), np.random.default_rng(0)
    u = np.cumsum(rng.normal(size=6000) * 10 ** rng.uniform(-1.5, 1.5, 6000))
    faces, jumps = interface_states(u, limiter, interface), np.roll(u, -1) - u
    theta = (faces - u) / jumps
    ratios = np.abs(faces - np.roll(faces, 1)) / (np.abs(jumps) + np.abs(np.roll(jumps, 1)))
    assert float(c.L) - 0.03 < ratios.max() <= float(c.L) + 1e-8
    assert min(float(c.theta_max), 1) - 0.01 < theta.max() <= float(c.theta_max) + 1e-7
    outside = np.maximum(theta - 1, -theta) * np.abs(jumps)
    steepest = np.max([np.abs(np.roll(jumps, shift)) for shift in range(-2, 3)], axis=0)
    assert (outside <= float(c.overshoot) * steepest + 1e-9).all()


def test_a_damaged_cache_entry_is_not_believed(tmp_path, monkeypatch):
    monkeypatch.setenv("WEAKASYM_CACHE_DIR", str(tmp_path))
    derive = limiter_constants.__wrapped__
    first = derive(find_limiter("minmod"), "integral")
    (entry,) = tmp_path.glob("limiter-*")
    entry.write_text(entry.read_text().replace("5/8", "1/8"))
    assert derive(find_limiter("minmod"), "integral") == first
