"""The nonlocal traffic model and the Keyfitz–Kranzer system."""

from itertools import product

import numpy as np
from page import EXACT, STYLES, grid, label_ticks, picture, table

import weakasym as wa

# The paper's Table 1: L1 errors by number of cells.
TRAFFIC = {64: 0.94, 128: 0.529, 256: 0.317, 512: 0.199, 1024: 0.112, 2048: 0.0582, 4096: 0.0228}
KEYFITZ_KRANZER = {512: 0.246, 1024: 0.134, 2048: 0.0668, 4096: 0.0321, 8192: 0.0152}
KEYFITZ_KRANZER |= {16384: 0.0064, 32768: 0.00204}
TIMES = [2.5, 5.01, 7.5, 10]
DISCRETE = {"method": "lagrangian-eulerian"}


def error_table(problem, paper, reference, columns, ax, quick, **more):
    """Return a table of the paper's errors beside ours, and a sentence on how they compare."""
    cells = list(paper)[:2] if quick else list(paper)
    reference = 2 * cells[-1] if quick else reference
    epsilon = np.ptp(problem.domain) / np.array(cells)
    errors = {"paper": np.array([paper[n] for n in cells])}
    for name, options in columns.items():
        errors[name] = wa.convergence(
            problem, 0.5, cells, reference=reference, **options, **more
        ).l1
    rows = [(n, *(f"{column[i]:.3g}" for column in errors.values())) for i, n in enumerate(cells)]
    fits = [np.polyfit(np.log(epsilon), np.log(column), 1) for column in errors.values()]
    rows.append(("fit", *(f"{np.exp(offset):.3g}·ε^{order:.3f}" for order, offset in fits)))
    for (name, column), style in zip(errors.items(), [{"color": "k"}, *STYLES], strict=False):
        ax.loglog(epsilon, column, label=name, marker="o", markersize=3, **style)
    ax.set(xlabel="ε", ylabel="L1 error", title=f"t = 0.5, against {reference} cells")
    label_ticks(ax, epsilon)
    ax.legend(fontsize="small", frameon=False)
    verdicts = []
    for name in columns:
        above = ", ".join(map(str, np.array(cells)[errors[name] > errors["paper"]]))
        verdicts.append(
            f"- {name}: "
            + (f"above the paper at {above} cells." if above else "below the paper in every row.")
        )
    return table(["cells", *errors], rows) + "\n\n" + "\n".join(verdicts)


def traffic_section(folder, quick):
    figure, axes = grid(4, 4)
    figure.set_figheight(9)
    runs = product((("backward", 2048), ("forward", 512)), enumerate(("no-flow", "muscl")))
    for ((window, cells), (index, name)), panels in zip(runs, axes, strict=True):
        cells //= 8 if quick else 1
        run = wa.solve(wa.example(f"traffic-{window}"), TIMES, cells, scheme=name)
        for ax, t, density in zip(panels, TIMES, run.u[1:], strict=True):
            ax.plot(run.x, density, linewidth=1, color=STYLES[index]["color"])
            ax.set(xlabel="x", ylabel="ρ", xlim=(-3, 3))
            ax.set_title(f"{window}, {name}, {cells} cells, t = {t:g}", fontsize="small")
    profiles = picture(figure, folder, "traffic", "Traffic densities")

    forward, cells = wa.example("traffic-forward"), 1024 if quick else 32768
    figure, axes = grid(1, 2)
    for ax, (name, n) in zip(axes[0], (("no-flow", cells), ("muscl", cells // 16)), strict=True):
        run = wa.solve(forward, 2.5, n, scheme=name)
        ax.plot(run.x, run.final, linewidth=1, color=STYLES[name == "muscl"]["color"])
        ax.set(title=f"forward, {name}, {n} cells, t = 2.5", xlabel="x", ylabel="ρ", xlim=(-3, 3))
    refined = picture(figure, folder, "traffic-refined", "The forward horizon on finer grids")

    backward = wa.example("traffic-backward")
    fitted = {"scheme": wa.NoFlow(k=0.3, interface="printed"), "ratio": 0.4, **DISCRETE}
    peak = wa.solve(backward, np.linspace(0, 0.5, 11), 256 if quick else 2048, **fitted).u.max()
    figure, axes = grid(1, 1)
    columns = {"fitted": fitted, "our default": {}, "muscl": {"scheme": "muscl"}}
    errors = error_table(backward, TRAFFIC, 8192, columns, axes[0, 0], quick)
    return f"""## Nonlocal traffic

The paper's cell sizes fix the road's length at 10. We chose [−4, 6], V_max = 1, outflow ends, and
cell integrals of the kernel as weights. At the paper's resolution it is the backward horizon that
oscillates; the paper's text refers to the two figures the other way round.

{profiles}

With muscl the forward horizon has stop-and-go waves too, which the paper does not show. They belong to
the model: the kernel peaks 1/8 ahead, so waves between 1/8 and 1/4 long grow. The first-order scheme
damps them on a coarse grid, and shows them on a fine one.

{refined}

L1 errors for the backward horizon at t = 0.5, each against the same scheme on 8192 cells. "Fitted"
is the fully discrete scheme with the printed sign, λ = 0.4, and k = 0.3, **chosen to fit the paper's
table**; its density reaches {peak:.2f}. Our default and muscl stay in [0, 1], the default at the price
of more diffusion.

{errors}

{picture(figure, folder, "traffic-errors", "Traffic errors")}
"""


def keyfitz_kranzer_section(folder, quick):
    problem = wa.example("keyfitz-kranzer")
    figure, axes = grid(1, 3)
    fine = wa.solve(problem, cells=1024 if quick else 16384, scheme="muscl")
    runs = {name: wa.solve(problem, cells=512, scheme=name) for name in ("no-flow", "muscl")}
    for index, label in ((1, "u₁"), (2, "u₂")):
        ax = axes[0, index - 1]
        ax.plot(fine.x, fine.final[index], label=f"muscl, {len(fine.x)} cells", **EXACT)
        for (name, run), style in zip(runs.items(), STYLES, strict=False):
            ax.plot(run.x, run.final[index], label=name, **style)
        ax.set(title="t = 0.5, 512 cells", xlabel="x", ylabel=label)
    axes[0, 0].legend(fontsize="small", frameon=False)
    columns = {"our default": {}, "muscl": {"scheme": "muscl"}}
    errors = error_table(
        problem, KEYFITZ_KRANZER, 65536, columns, axes[0, 2], quick, component="u1"
    )
    return f"""## The Keyfitz–Kranzer system

We read the data as u₀ = r₀·(sin πx, cos πx), and solve for (r, u₁, u₂). Nothing is fitted: the default
is Euler with the proven k = {runs["no-flow"].k:g} and step.

{picture(figure, folder, "keyfitz-kranzer", "Keyfitz–Kranzer profiles and errors")}

L1 errors of u₁ at t = 0.5, each against the same scheme on 65536 cells. All fits are ours; the paper
prints 71.161·h^1.13037 for its column, which has this order but another constant.

{errors}
"""
