"""The entropy check on a plane, on fronts whose verdict is known."""

import json

import numpy as np
import pytest

import weakasym as wa

SQUARE = ((0, 1), (0, 1))
BURGERS = wa.Equations("u_t + (u^2/2)_x + (u^2/2)_y = 0")
PLANE = wa.Problem(BURGERS, 0, SQUARE, boundary="outflow")
NORMAL = 0.8, 0.6
GRIDS = (12, 24, 48)


def sampled(state, grids=GRIDS, height=1.0, snapshots=13):
    """Sample a function of the distance along the normal, of t, and of the cell size."""
    runs = []
    for n in grids:
        x, t = (np.arange(n) + 0.5) / n, np.linspace(0, 0.2, snapshots)
        along = NORMAL[0] * x[:, None] + NORMAL[1] * height * x - 0.61
        runs.append((x, height * x, t, np.array([state(along, now, 1 / n) for now in t])))
    return runs


def front(behind, ahead, speed, **options):
    behind, ahead = (np.asarray(side, float)[..., None, None] for side in (behind, ahead))

    def state(s, t, cell):
        return behind + (ahead - behind) * np.clip(0.5 + (s - speed * t) / cell, 0, 1)

    return sampled(state, **options)


def test_an_oblique_expansion_shock_is_violated_by_its_known_defect():
    report = wa.verify_entropy(PLANE, data=front(0, 1, 0.7))
    assert report.verdict == "violated"
    assert report.defects[-1] == pytest.approx(sum(NORMAL) / 4, rel=0.1)
    worst = report.worst[-1]
    assert abs(np.dot(NORMAL, (worst.x, worst.y)) - 0.61 - 0.7 * worst.t) < 0.1
    assert "48×48" in str(report)
    assert json.loads(json.dumps(report.to_dict()))["worst"][-1]["shape"] == [48, 48]
    assert report.plot().get_ylabel() == "y"


@pytest.mark.parametrize(("speed", "verdict"), [(0.7, "holds"), (1.4, "violated")])
def test_a_shock_needs_its_speed_on_a_rectangle(speed, verdict):
    runs = [((x, y), t, u) for x, y, t, u in front(1, 0, speed, height=0.6, grids=(16, 32, 64))]
    assert wa.verify_entropy(PLANE, data=runs).verdict == verdict


@pytest.mark.parametrize(("order", "verdict"), [(1, "holds"), (-1, "violated")])
def test_a_standing_jump_in_water_needs_its_direction(order, verdict):
    water = wa.Equations(
        "h_t + qx_x + qy_y = 0",
        "qx_t + (qx^2/h + h^2/2)_x + (qx*qy/h)_y = 0",
        "qy_t + (qx*qy/h)_x + (qy^2/h + h^2/2)_y = 0",
        positive=["h"],
    )
    problem = wa.Problem(water, {"h": 1, "qx": 0, "qy": 0}, SQUARE, boundary="outflow")
    # Depths of 1 and 3 are conjugate for q² = 1·3·(1 + 3)/2.
    sides = [[h, *(np.sqrt(6) * np.array(NORMAL))] for h in (1, 3)[::order]]
    assert wa.verify_entropy(problem, data=front(*sides, 0)).verdict == verdict


@pytest.mark.parametrize(("sign", "verdict"), [("-", "holds"), ("+", "violated")])
def test_storage_diffusion_and_a_source_in_both_coordinates(sign, verdict):
    # u = 1 + s² is steady. Its divergence is (1.6·y + 1.2·x)·s, and its diffusion 0.128 + 0.144.
    law = wa.Equations(
        f"((1 + x*y)*u)_t + (y*u)_x + (x*u)_y = 0.1*u_xx + 0.2*u_yy "
        f"{sign} 0.272 + (1.6*y + 1.2*x)*s"
    )
    definitions = {"s": "0.8*x + 0.6*y - 0.61"}
    problem = wa.Problem(law, 1, SQUARE, boundary="outflow", definitions=definitions)
    assert (
        wa.verify_entropy(problem, data=sampled(lambda s, t, _: 1 + s**2, snapshots=7)).verdict
        == verdict
    )


def test_our_run_holds_and_an_unresolved_layer_is_no_violation():
    layer = wa.Problem(
        BURGERS, "1 if x + y < 1 else -1", SQUARE, boundary="outflow", diffusion=1e-4
    )
    assert wa.verify_entropy(layer, 0.1, GRIDS, backend="numpy").verdict != "violated"
    smooth = wa.Problem(BURGERS, "sin(pi*x)*cos(2*pi*y)", ((0, 2), (0, 1)))
    report = wa.verify_entropy(smooth, 0.05, [(2 * n, n) for n in GRIDS], backend="numpy")
    assert report.verdict == "holds"


def test_a_jump_of_the_law_is_left_out():
    law = wa.Equations("u_t + (a*u)_x + (a*u)_y = 0")
    definitions = {"a": "1 if 0.8*x + 0.6*y < 0.61 else 2"}
    problem = wa.Problem(law, 1, SQUARE, boundary="outflow", definitions=definitions)
    report = wa.verify_entropy(problem, data=front(2, 1, 0))
    assert report.verdict == "holds"
    assert report.untested @ NORMAL == pytest.approx(0.61)


def test_bad_data_are_refused():
    ((x, y, t, u),) = front(1, 0, 0.7, grids=[12])
    for run, message in [
        ((x, t, u), r"\(x, y, t, u\)"),
        ((x, y, t, u[:, :5]), r"u\[time, x, y\]"),
        ((x, y[::-1], t, u), "y must increase"),
        ((x, y, t[:3], u[:3]), "too sparse"),
    ]:
        with pytest.raises(wa.InputError, match=message):
            wa.verify_entropy(PLANE, data=[run])
