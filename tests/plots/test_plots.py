import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import weakasym as wa

SHOCKS, GRIDS = wa.example("two-shocks"), [16, 32, 64]
RESULTS = {
    "solution": lambda: wa.solve(SHOCKS, [0.1, 0.2], 30),
    "system": lambda: wa.solve(wa.example("keyfitz-kranzer"), 0.1, 30),
    "sweep": lambda: wa.sweep(wa.example("traffic-forward"), {"vmax": [1, 2]}, cells=30),
    "comparison": lambda: wa.compare(SHOCKS, cells=30),
    "flat comparison": lambda: wa.compare(SHOCKS.replace(initial=1), cells=8),
    "convergence": lambda: wa.convergence(SHOCKS, cells=GRIDS),
    "entropy": lambda: wa.verify_entropy(SHOCKS, cells=GRIDS),
    "family": lambda: wa.epsilon_family(SHOCKS, cells=10),
    "residual": lambda: wa.weak_residual(SHOCKS, cells=GRIDS),
    "counterexample": lambda: wa.stability_bounds("u(1-u)", (0.45, 0.55)).counterexample(),
}


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_draws_labelled_axes_only_when_asked(name):
    result = RESULTS[name]()
    assert repr(result) and result._repr_html_() and not plt.get_fignums()
    own = plt.subplots()[1]
    assert result.plot(own) is own and len(plt.get_fignums()) == 1
    for ax in (own, result.plot()):
        ax.figure.canvas.draw()
        assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()


def test_profiles_space_time_and_animation_show_the_data():
    solution = wa.solve(SHOCKS, np.linspace(0, 0.3, 4), 30)
    np.testing.assert_array_equal(solution.plot().lines[-1].get_ydata(), solution.final)
    np.testing.assert_array_equal(solution.plot_spacetime().collections[0].get_array(), solution.u)
    animation = solution.animate()
    animation.save("run.gif")
    with Image.open("run.gif") as picture:
        assert picture.n_frames == 4
    assert "<script" in animation._repr_html_()
