"""The entropy check beyond u_t + H(u)_x = 0, and on another solver's runs."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "analysis" / "entropy" / "model_cases.py"))
GRIDS = [50, 100, 200]


def exact_outputs(solution, t_end=0.25, domain=(0, 1)):
    """Sample a function of x and t at the cell centres."""
    t = np.linspace(0, t_end, 121)
    grids = [domain[0] + np.ptp(domain) * (np.arange(n) + 0.5) / n for n in GRIDS]
    return [(x, t, np.array([solution(x, time) for time in t])) for x in grids]


@pytest.mark.parametrize("kind", STUDY["WRONG"])
def test_each_kind_of_model_rejects_a_wrong_solution(kind):
    assert kind(np.random.default_rng(1), GRIDS).verdict == "violated"


@pytest.mark.parametrize("kind", STUDY["RIGHT"])
def test_each_kind_of_model_passes_a_right_solution(kind):
    assert kind(np.random.default_rng(1), GRIDS).verdict == "holds"


@pytest.mark.parametrize("name", ["traffic-forward", "keyfitz-kranzer", "aw-rascle-zhang"])
def test_an_example_holds(name):
    assert wa.verify_entropy(wa.example(name), cells=[100, 200, 400]).verdict == "holds"


@pytest.mark.parametrize("name", ["sod", "shu-osher"])
@pytest.mark.slow
def test_a_smeared_contact_is_no_reason_for_doubt(name):
    assert wa.verify_entropy(wa.example(name), cells=[400, 800, 1600]).verdict == "holds"


def test_a_layer_in_time_that_no_step_resolves_is_no_violation():
    problem = wa.Problem("u^2/2", 0, (0, 1), source="1000*(1 - u)")
    right = exact_outputs(lambda x, t: 1 - np.exp(-1000 * t) + 0 * x, 1)
    wrong = [(x, t, 0.99 * u) for x, t, u in right]
    assert wa.verify_entropy(problem, data=right).verdict == "holds"
    assert wa.verify_entropy(problem, data=wrong).verdict == "violated"


def test_thackers_bowl_holds():
    water = wa.ShallowWater(bed="((x - 2)^2 - 1)/2")
    bowl = wa.Problem(water, {"surface": "7/8 - x/2", "v": 0}, (0, 4), boundary="wall")
    report = wa.verify_entropy(bowl, 1, GRIDS, scheme="muscl")
    assert report.verdict == "holds" and report.defects.max() < 0.1


def test_components_that_outgrow_their_density_are_rejected():
    """A sawtooth is conserved under every bump, so only the norm shows it."""

    def sawtooth(x, t):
        return [1 + 0 * x, 8 * t * (-1.0) ** np.arange(len(x)), 0 * x]

    problem = wa.Problem(STUDY["KEYFITZ_KRANZER"], {"r": 1, "u1": 0, "u2": 0}, (0, 1))
    outputs = exact_outputs(sawtooth)
    with pytest.raises(wa.InputError, match="no limit to judge"):
        wa.verify_entropy(problem, data=outputs)
    report = wa.verify_entropy(problem, data=outputs[-1:])
    assert report.worst[-1].level == "norm" and report.defects[-1] > 0.5


def test_the_traffic_example_rejects_a_queue_that_does_not_fan_out():
    """With v = 100 − 2ρ/3, the flow is the same at the densities 120 and 30."""

    def standing(x, t):
        density = np.where(x < 5, 120.0, 30.0)
        return [density, 100 * density]

    road = wa.example("aw-rascle-zhang")
    wrong = exact_outputs(standing, 0.02, (0, 10))
    right = [(x, t, u[..., ::-1]) for x, t, u in wrong]
    assert wa.verify_entropy(road, data=wrong).verdict == "violated"
    assert wa.verify_entropy(road, data=right).verdict == "holds"


@pytest.mark.parametrize("entropy", ["u^2*K", "K*cosh(u)"])
def test_a_medium_enters_the_entropys_balance(entropy):
    """K·u is constant along dx/dt = K, which for K = x gives u = f(x·e⁻ᵗ)/x."""
    system = wa.System({"u": "K*u"}, entropy=entropy)
    problem = wa.Problem(system, {"u": 1}, (1, 2), boundary="outflow", definitions={"K": "x"})
    data = exact_outputs(lambda x, t: [np.sin(6 * x * np.exp(-t)) / x], domain=(1, 2))
    report = wa.verify_entropy(problem, data=data)
    assert report.verdict == "holds" and report.defects[-1] < 1e-3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"data": []}, "one \\(x, t, u\\) for each grid"),
        ({"data": (np.ones(9), np.ones(9), np.ones((9, 9)))}, "for each grid"),
        ({"data": [], "scheme": "muscl"}, "nothing is solved"),
    ],
)
def test_bad_data_are_refused(options, cause):
    with pytest.raises(wa.InputError, match=cause):
        wa.verify_entropy(wa.example("sine"), **options)
