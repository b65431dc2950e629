"""The time to a given L1 error, against the peers."""

import gc
import sys
from functools import partial

import numpy as np
from tabulate import tabulate
from timing import ours, timed

import weakasym as wa

# Not powers of two only: the error at a shock depends on where in its cell the shock lies.
GRIDS = [4 * round(8 * 2 ** (i / 3)) for i in range(26)]
# A contender stops at its first run that takes this long.
LONGEST_SECONDS = 0.4
# Those within this factor of the best on their side are timed again, in so many rounds.
CLOSE, ROUNDS = 1.6, 3
# A run is repeated at once, up to so many times, until this much time is spent on it.
MOST_TRIES, TRYING_SECONDS = 8, 0.03


def is_ours(name):
    return name.startswith("weakasym")


def truth_of(case, quick):
    """Return a function that gives the first component's true averages on any grid."""
    if case.reference_cells is None:
        return lambda cells: np.atleast_2d(wa.exact(case.problem, cells=cells))[0]
    fine = ours(case.problem, case.reference_cells // (8 if quick else 1), scheme="muscl")()
    mass, faces = np.r_[0, np.cumsum(fine)] / len(fine), np.linspace(0, 1, len(fine) + 1)
    return lambda cells: cells * np.diff(np.interp(np.linspace(0, 1, cells + 1), faces, mass))


def least_time(prepare):
    """Return the least time of one or more runs, and the result."""
    times = []
    while len(times) < MOST_TRIES and sum(times) < TRYING_SECONDS:
        seconds, result = timed(prepare())
        times.append(seconds)
    return min(times), result


def _own(scheme, method=None):
    return partial(ours, scheme=scheme, method=method)


def measure_case(case, quick):
    """Return rows of [cells, L1 error, seconds] for each contender."""
    contenders = {f"weakasym {s}": _own(*s.split()) for s in case.schemes} | case.peers
    curves, running = {name: [] for name in contenders}, list(contenders)
    truth_on, length = truth_of(case, quick), np.ptp(case.problem.domain)
    grids = GRIDS if case.smooth else GRIDS[3:]
    # They take turns on each grid, so that a slow spell of the machine falls on all alike.
    for index, cells in enumerate(grids[:10:3] if quick else grids):
        truth = truth_on(cells)
        for name in list(running):
            # py-pde compiles for each grid, which takes seconds.
            if name.startswith("py-pde") and (index % 3 or cells > 1024):
                continue
            seconds, u = least_time(partial(contenders[name], case.problem, cells))
            error = float(np.abs(u - truth).mean() * length)
            curves[name].append([cells, error, seconds])
            if seconds > LONGEST_SECONDS or _is_done(curves[name], case) or not np.isfinite(error):
                running.remove(name)
    for _ in range(0 if quick else ROUNDS):
        for name, row in _deciding_rows(curves, case):
            row[2] = min(row[2], least_time(partial(contenders[name], case.problem, row[0]))[0])
    return {"levels": case.levels, "smooth": case.smooth, "curves": curves}


def _is_done(rows, case):
    """Tell whether a contender is past the tightest error, and not by lucky grids.

    The error at a shock falls like 1/cells, times a factor that depends on the shock's place in its
    cell. So the last three errors must be small enough, and the last six when scaled to this grid.
    """
    errors = [error for _, error, _ in rows[-3:]]
    if not case.smooth:
        errors += [error * cells / rows[-1][0] for cells, error, _ in rows[-6:]]
    return len(rows) > 5 and max(errors) < min(case.levels)


def _deciding_rows(curves, case):
    """List the runs on which the table's times rest, or might after another try."""
    chosen = {}
    for level in case.levels:
        times = times_to_reach(curves, level, case.smooth)
        for name, seconds in times.items():
            best = min(t for other, t in times.items() if is_ours(other) == is_ours(name))
            if np.isfinite(seconds) and seconds <= CLOSE * best:
                for row in sorted(curves[name], key=lambda r: abs(np.log(r[2] / seconds)))[:2]:
                    chosen[name, row[0]] = row
    return [(name, row) for (name, _), row in chosen.items()]


def measure(cases, quick):
    """Measure each of the named cases."""
    gc.freeze()  # Each SharpClaw set-up collects garbage, which need not walk all the imports.
    results = {}
    for name, case in cases.items():
        seconds, results[name] = timed(partial(measure_case, case, quick))
        print(f"measured {name} in {seconds:.0f} s", file=sys.stderr)
    return results


def times_to_reach(curves, level, smooth):
    """Return each contender's time at an error; infinite if its grids did not reach that."""
    return {
        name: _time_to_reach(rows, level, smooth, is_ours(name)) for name, rows in curves.items()
    }


def _time_to_reach(rows, level, smooth, is_own):
    rows = [row for row in rows if np.isfinite(row[1])]
    if len(rows) < 2:
        return np.inf
    cells, errors, seconds = np.log(rows).T
    if not smooth:
        # Errors at shocks jitter, so they are fitted first. The order may change with the grid.
        errors = np.polyval(np.polyfit(cells, errors, 2 if len(rows) > 8 else 1), cells)
    if errors.min() > np.log(level):
        return np.inf
    if errors[0] < np.log(level) and not is_own:
        # A coarser grid would do. The peer gets the benefit: time in proportion to the cells.
        order = max(-np.polyfit(cells[:4], errors[:4], 1)[0], 1)
        return np.exp(seconds[0] - (np.log(level) - errors[0]) / order)
    return np.exp(np.interp(-np.log(level), -np.minimum.accumulate(errors), seconds))


def table(results):
    """Compare our best scheme with the best peer, at each error."""
    rows = []
    for name, case in results.items():
        for level in case["levels"]:
            times = times_to_reach(case["curves"], level, case["smooth"])
            own = min(filter(is_ours, times), key=times.get)
            peer = min((other for other in times if not is_ours(other)), key=times.get)
            row = [name, f"{level:.0e}", *_entry(peer, times), *_entry(own, times)]
            row.append(_gain(times[peer], times[own], "**{:.1f}×**"))
            if "weakasym no-flow" in times:
                row.append(_gain(times[peer], times["weakasym no-flow"], "{:.2g}×"))
            rows.append(row)
    header = ["Problem", "L1 error", "Best peer", "ms", "Our best", "ms", "Sooner", "With no-flow"]
    return tabulate(rows, header[: len(rows[0])], "github", disable_numparse=True)


def _entry(name, times):
    if not np.isfinite(times[name]):
        return "none", ""
    return name.removeprefix("weakasym "), f"{1e3 * times[name]:.3g}"


def _gain(theirs, own, layout):
    return layout.format(theirs / own) if np.isfinite([theirs, own]).all() else "not reached"


def draw(cases, path):
    """Plot error against time for each case, with one colour for each family of peers."""
    import matplotlib.pyplot as plt

    colours = {"weakasym muscl": "#0072B2", "weakasym weno5": "#000000"}
    colours |= {"weakasym no-flow": "#56B4E9", "PyClaw": "#D55E00", "SharpClaw": "#CC79A7"}
    colours |= {"weakasym muscl hancock": "#332288", "centpy": "#009E73", "py-pde": "#E69F00"}
    rows = -(-len(cases) // 4)
    figure, axes = plt.subplots(rows, 4, figsize=(13, 3 * rows + 0.4), layout="constrained")
    lines = {}
    for ax, (title, case) in zip(axes.flat, cases.items(), strict=False):
        for name, curve in case["curves"].items():
            label, (_, errors, seconds) = (
                name if is_ours(name) else name.split()[0],
                np.transpose(curve),
            )
            width = 2 if is_ours(name) else 0.8
            (lines[label],) = ax.loglog(
                1e3 * seconds, errors, color=colours[label], linewidth=width
            )
        low, high = np.log10(ax.dataLim.intervaly)
        ax.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
        ax.set(title=title, xlabel="time (ms)", ylabel="L1 error")
        ax.grid(color="0.92")
        ax.tick_params(which="minor", labelleft=False, labelbottom=False)
    for ax in axes.flat[len(cases) :]:
        ax.axis("off")
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=8, frameon=False)
    figure.savefig(path, dpi=100)
