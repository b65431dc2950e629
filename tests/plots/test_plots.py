from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import weakasym as wa
from weakasym.plots.reference import fronts
from weakasym.plots.style import loglog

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


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_overlaid_runs_get_distinct_lines_and_a_legend_of_what_differs():
    ax = plt.subplots()[1]
    runs = [wa.solve(SHOCKS, 0.1, 30, scheme=name) for name in ("muscl", "godunov", "rusanov")]
    for run in runs:
        run.plot(ax)
    curves = ax.lines[1:]
    assert [curve.get_ydata().tolist() for curve in curves] == [r.final.tolist() for r in runs]
    assert len({c.get_color() for c in curves}) == len({c.get_linestyle() for c in curves}) == 3
    assert legend(ax) == ["t = 0", "muscl, t = 0.1", "godunov, t = 0.1", "rusanov, t = 0.1"]
    assert ax.get_title() == "30 cells"


def test_times_labels_and_matplotlibs_keywords():
    solution = wa.solve(SHOCKS, [0.1, 0.2, 0.3], 30)
    ax = solution.plot(t=0.2, label="mine", c="red", lw=3, ls=":")
    (curve,) = ax.lines
    np.testing.assert_array_equal(curve.get_ydata(), solution.u[2])
    assert (curve.get_color(), curve.get_linewidth(), curve.get_linestyle()) == ("red", 3, ":")
    ax.set_title("My title")
    solution.plot(ax, t=[0, 0.3], label="both")
    assert legend(ax) == ["mine", "both, t = 0", "both, t = 0.3"] and ax.get_title() == "My title"
    for options, words in [
        ({"t": 0.22}, "nearest is 0.2"),
        ({"colour": "red"}, "did you mean 'color'"),
        ({"component": "v"}, "'v'"),
    ]:
        with pytest.raises(wa.InputError, match=words):
            solution.plot(**options)


def test_a_system_gets_a_panel_for_each_quantity_and_overlays_find_them():
    coarse, fine = (wa.solve(wa.example("keyfitz-kranzer"), 0.1, n) for n in (20, 40))
    axes = fine.plot(coarse.plot()).figure.axes
    assert [ax.get_ylabel() for ax in axes] == ["r", "u1", "u2"]
    for index, ax in enumerate(axes):
        np.testing.assert_array_equal(ax.lines[1].get_ydata(), coarse.final[index])
        np.testing.assert_array_equal(ax.lines[3].get_ydata(), fine.final[index])
    assert legend(fine.plot(plt.subplots()[1])) == [f"{n}, t = 0.1" for n in ("r", "u1", "u2")]
    only = fine.plot(component="u2")
    assert only.figure.axes == [only] and only.lines[-1].get_ydata()[3] == fine.final[2, 3]


def test_defined_quantities_get_panels_and_water_its_bed():
    solution = wa.solve(wa.example("bump"), 1, 25)
    axes = solution.plot().figure.axes
    assert [ax.get_ylabel() for ax in axes] == ["h", "q", "v", "surface"]
    np.testing.assert_array_equal(axes[3].lines[-1].get_ydata(), solution["surface"][-1])
    bed = axes[3].collections[0].get_paths()[0].vertices
    assert bed[:, 1].max() == pytest.approx(0.2, abs=0.02)


def test_the_reference_and_the_gauges_are_drawn():
    solution = wa.solve(SHOCKS, cells=40, gauges=[0.3, 0.6])
    assert len(solution.plot().lines) == 2
    reference = solution.plot(reference=True).lines[-1].get_ydata()
    np.testing.assert_allclose(reference, wa.exact(SHOCKS, 0.15, 40), atol=1e-2)
    gauges = solution.gauges
    axes = gauges.plot().figure.axes
    assert legend(axes[0]) == ["x = 0.3", "x = 0.6"]
    for ax, values in zip(axes, (gauges.u, gauges.flow, gauges.passed), strict=True):
        np.testing.assert_array_equal(ax.lines[1].get_xydata().T, [gauges.t, values[:, 1]])
    flow = gauges.plot(plt.subplots()[1], quantity="flow", color="red")
    assert (flow.get_ylabel(), flow.lines[0].get_color()) == ("flow of u", "red")


@pytest.mark.parametrize("own_axes", [False, True])
def test_a_counterexamples_overshoot_fills_a_visible_part_of_a_panel(own_axes):
    found = wa.stability_bounds("u^2/(u^2 + (1-u)^2/2)", (0, 1)).counterexample()
    ax = found.plot(plt.subplots()[1] if own_axes else None)
    low, high = (ax.child_axes[0] if own_axes else ax.figure.axes[1]).get_ylim()
    assert 0.2 < found.overshoot / (high - low) < 0.5
    assert any(low < value < high for value in (found.after.min(), found.after.max()))


@pytest.mark.parametrize("errors", [(2.1e-3, 2.9e-3), (2e-3, 9e-3), (3e-4, 8e-3), (1e-12, 1e-2)])
def test_log_axes_have_labelled_ticks(errors):
    ax = plt.subplots()[1]
    loglog(ax, [100, 200], errors, None, 0)
    ax.figure.canvas.draw()
    low, high = ax.get_ylim()
    labels = [
        t for t in ax.get_yticklabels() if t.get_text() and low <= t.get_position()[1] <= high
    ]
    assert 2 <= len(labels) <= 10
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["100", "200"]


@pytest.mark.filterwarnings("ignore:Animation was deleted")
def test_an_animation_that_cannot_be_made_says_why(monkeypatch):
    solution = wa.solve(SHOCKS, [0.1, 0.2], 10)
    for fps in (0, -1, "fast", 1e9):
        with pytest.raises(wa.InputError, match="fps"):
            solution.animate(fps=fps)
    monkeypatch.setitem(plt.rcParams, "animation.ffmpeg_path", "no-such-program")
    with pytest.raises(wa.InputError, match="ffmpeg"):
        solution.animate().save("run.mp4")
    with pytest.raises(wa.InputError, match="Cannot write"):
        solution.animate().save("nowhere/run.gif")


def test_the_title_of_an_error_rounds_outward():
    error = wa.error_bound(SHOCKS, 0.1, wa.solve(SHOCKS, 0.1, 10).final)
    title = replace(error, low=5.768, high=5.823).plot().get_title()
    assert title == "L1 error 5.76 to 5.83, certified"


def test_pictures_show_the_unknown_and_not_what_is_stored():
    law = wa.Equations("(5*c)_t + c_x = 0")
    options = {"parameters": {"a": 2}, "definitions": {"share": "c/4"}}
    problem = wa.Problem(law, "a", (0, 1), **options)
    run = wa.solve(problem, [0.1, 0.2], 8, gauges=[0.5], backend="numpy")
    film = run.animate()
    film.to_jshtml()
    for ax in (run.plot(), run.gauges.plot(), film._fig.axes[0]):
        assert ax.get_ylabel() == "c"
        np.testing.assert_allclose(ax.lines[-1].get_ydata(), 2)
    np.testing.assert_allclose(run.plot(component="share").lines[-1].get_ydata(), 0.5)
    sweep = wa.sweep(problem, {"a": [3]}, t=0.1, cells=8, backend="numpy")
    np.testing.assert_allclose(sweep.plot().lines[0].get_ydata(), 3)
    jump = problem.replace(initial=wa.steps([1, 2], [0.5]))
    assert fronts(jump, 0.1).collections[0].get_clim() == pytest.approx((1, 2))
