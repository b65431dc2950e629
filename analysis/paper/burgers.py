"""Problems P1 and P2, beside Godunov, Rusanov and Lax–Friedrichs."""

import numpy as np
from page import EXACT, STYLES, grid, label_ticks, picture, table

import weakasym as wa

P1, P2 = wa.example("two-shocks"), wa.example("sonic-rarefaction")
# Each problem, its time, the dt/ε at which λ·max|u| = 1/2, and the part to show close up.
CASES = {
    "P1, t = 0.15": (P1, 0.15, 1 / 4, (0.43, 0.62)),
    "P1, t = 0.25": (P1, 0.25, 1 / 4, (0.57, 0.68)),
    "P2, t = 0.5": (P2, 0.5, 1 / 2, (-0.06, 0.06)),
}
SCHEMES = {
    "Lagrangian–Eulerian, k = 0": {"scheme": wa.NoFlow(k=0), "method": "lagrangian-eulerian"},
    "Godunov": {"scheme": "godunov"},
    "Rusanov": {"scheme": "rusanov"},
    "Lax–Friedrichs": {"scheme": "lax-friedrichs"},
    "our default": {"ratio": None},
}


def profiles(folder):
    figure, axes = grid(2, 3)
    for (title, (problem, t, ratio, close)), panels in zip(CASES.items(), axes.T, strict=True):
        fine = wa.semidiscretize(problem, 4000).x
        panels[0].plot(fine, wa.exact(problem, t, 4000), label="exact", **EXACT)
        panels[1].plot(fine, wa.exact(problem, t, 4000), **EXACT)
        for (name, options), style in zip(SCHEMES.items(), STYLES, strict=True):
            run = wa.solve(problem, t, 256, **{"ratio": ratio} | options)
            panels[0].plot(run.x, run.final, label=name, linewidth=1.2, **style)
            panels[1].plot(run.x, run.final, marker=".", markersize=4, linewidth=1.2, **style)
        panels[0].set(title=f"{title}, 256 cells", xlabel="x", ylabel="u")
        panels[1].set(title="close up", xlabel="x", ylabel="u", xlim=close)
        panels[1].locator_params(axis="x", nbins=5)
    axes[1, 2].set(title="the sonic point", ylim=(-0.14, 0.14))
    axes[0, 2].legend(fontsize="small", frameon=False)
    return picture(figure, folder, "burgers", "Profiles for P1 and P2")


def section(folder, quick):
    cells = [64, 128] if quick else [128, 256, 512, 1024, 2048, 4096]
    shown = -1 if quick else cells.index(1024)
    figure, axes = grid(2, 3)
    rows, studies = [], {}
    for (title, (problem, t, ratio, _)), panels in zip(CASES.items(), axes.T, strict=True):
        for (name, options), style in zip(SCHEMES.items(), STYLES, strict=True):
            study = wa.convergence(problem, t, cells, **{"ratio": ratio} | options)
            studies[title, name] = study
            for ax, norm, errors in zip(panels, ("L1", "W1"), (study.l1, study.w1), strict=True):
                ax.loglog(study.epsilon, errors, label=name, marker="o", markersize=3, **style)
                ax.set(title=title, xlabel="ε", ylabel=f"{norm} error")
                label_ticks(ax, study.epsilon)
            errors = f"{study.l1[shown]:.2e}", f"{study.w1[shown]:.2e}"
            rows.append((title, name, *errors, f"{study.l1_order:.2f}", f"{study.w1_order:.2f}"))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    name = next(iter(SCHEMES))
    shocks, fan = studies["P1, t = 0.15", name], studies["P2, t = 0.5", name]
    peak = wa.solve(
        P1, np.linspace(0, 0.3, 201), cells[shown], ratio=1 / 4, **SCHEMES[name]
    ).u.max()
    header = ["Problem", "Scheme", "L1", "W1", "L1 order", "W1 order"]
    return f"""## Burgers' equation

We chose minmod, the integral sign, k = 0 and λ·max|u| = ½ for the paper's scheme, the same step for
the baselines, outflow ends, and [−1, 1] for P2. "Our default" is Euler with the proven k and step.

{profiles(folder)}

The paper sees no glitch at the sonic point with its scheme. With k = 0 we see one, about as large as
Rusanov's; with the proven k there is none.

{picture(figure, folder, "burgers-errors", "L1 and W1 errors")}

Errors are against exact cell averages, at {cells[shown]} cells. Orders are fitted from {cells[0]} to {cells[-1]} cells.

{table(header, rows)}

| Orders in L1 and W1 | Paper | Ours | |
|---|---|---|---|
| P1 | 1 and 2 | {shocks.l1_order:.2f} and {shocks.w1_order:.2f} | They agree. With k = 0 the state reaches {peak:.2f} by t = 0.3, above the data's 2 |
| P2 | 1 and 2 | {fan.l1_order:.2f} and {fan.w1_order:.2f} | They differ: we do not see second order in W1, with any scheme |
"""
