"""How a derivation of the bounds reads, as text and as LaTeX."""

import re

import sympy

from weakasym.bounds.conditions import written
from weakasym.bounds.derivation import SSP_METHODS, Derivation
from weakasym.bounds.display import (
    aligned,
    decimal_value,
    interval_in_latex,
    shortened,
    shown,
    shown_in_latex,
    shown_interval,
)
from weakasym.formulas.parsing.text import to_latex, to_text
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Extent
from weakasym.reports import Table
from weakasym.schemes.no_flow.limiter_constants import LimiterConstants

ONLY_SAMPLED = "The extrema were sampled, so nothing is proven."
_WITHOUT_SOURCE = (
    "All this is for the law without its source, which can take the state out of the range, and "
    "for which solve shortens the step."
)
# LaTeX's text mode has none of these as they stand.
_ESCAPES = str.maketrans({"<": "$<$", ">": "$>$", "_": r"$\_$", "^": r"$\hat{\ }$"})


def guarantee(d: Derivation) -> str:
    """Say what the default pair guarantees."""
    if d.kind == "sampled":
        return ONLY_SAMPLED
    entropy = entropy_guarantee(d.constants)
    variation = "the total variation of G" if d.question.storage else "the total variation"
    proven = (
        "Proven for the ODE and its Euler and SSP steps, with periodic or outflow ends:\n"
        f"{variation} never rises, and the state stays in its range.\n{entropy}\n"
        "Nothing is proven for the fully discrete scheme, or for the paper's pair."
    )
    return f"{proven}\n{_WITHOUT_SOURCE}" if d.question.has_source else proven


def entropy_guarantee(constants: LimiterConstants) -> str:
    """Say whether the entropy inequalities are proven for a limiter."""
    if constants.stays_between:
        return "The ODE obeys every Kruzhkov entropy inequality."
    return "No entropy inequality is proven for this limiter."


def _answer(d: Derivation) -> str:
    if d.proof.pair.ratio == sympy.oo:
        return "The flux is constant on this range, so nothing moves and any step is stable."
    verb = "appears" if d.kind == "sampled" else "is proven"
    k, ratio = map(d.brief, d.proof.pair)
    answer = (
        f"The no-flow scheme {verb} stable with the viscosity k = {shown(k)} and "
        f"dt/ε ≤ {shown(ratio)}, where ε is the cell size."
    )
    for name, value in d.named_parts():
        answer += f"\n    {name} = {to_text(value)}"
    if d.short:
        if conditions := written(d.conditions):
            answer += f"\nThis needs {' and '.join(conditions)}."
        answer += "\nIt rests on proven bounds on the extrema; numbers may give a larger step."
    if d.obstacle:
        answer += f"\nPlaceholders remain, because {d.obstacle}. Numbers need none."
    courant, at_most = decimal_value(d.for_user(d.courant)), "at most " if d.short else ""
    if courant:
        return f"{answer}\nThat is a Courant number of {at_most}{courant:.3g}."
    if d.diffusion:
        return f"{answer}\nOn fine grids diffusion sets the step, and dt falls like ε²."
    formula = shortened(to_text(d.brief(d.courant)))
    return f"{answer}\nThat is a Courant number of {at_most}{formula}."


def setting(d: Derivation) -> str:
    """State the flux, its range, and the no-flow speed."""
    question, u = d.question, d.question.names[U]
    assumed = f", assuming {', '.join(d.assumptions)}" if d.assumptions else ""
    states = shown_interval(d.extent(question.ranges.states))
    origin = shown(question.origin, decimal=False)
    flux = to_text(question.typed_flux.xreplace(question.names))
    at_origin = shown(d.for_user(d.at_origin), decimal=False)
    stepped = sympy.Symbol("G") if question.storage else u
    divisor = f"({to_text(stepped - question.origin)})" if question.origin else stepped
    if question.storage is None:
        return (
            f"Flux H = {flux}, for states in Ω = {states}{assumed}.\nNo-flow speed f = "
            f"(H − H({origin}))/{divisor}, with H({origin}) taken as {at_origin}."
        )
    amount, given = question.storage
    taken = "" if at_origin == "H0" else f", taken as {at_origin}"
    return (
        f"Storage G = {to_text(amount.xreplace(question.names))} and flux H = {flux}, for {u} in "
        f"{shown_interval(d.extent(given))}{assumed}.\nThe scheme steps G, in Ω = {states}. The "
        "slopes below, the u and û of the proof, and any counterexample are in G.\n"
        f"No-flow speed f = (H − H0)/{divisor}, where H0 is the flux at G = {origin}{taken}."
    )


def blocks_of(d: Derivation) -> list[str | Table]:
    """Return the paragraphs and tables of the report."""
    c = d.constants
    functions = [
        (name, shortened(to_text(f)), shown_interval(extent), extent.kind if extent else "")
        for name, f, extent in d.functions()
    ]
    if d.proof.stretch is not None:
        stretch = d.extent(d.proof.stretch)
        functions.append(("S", "(Ω·f') ∩ (H' − f)", shown_interval(stretch), stretch.kind))
    any_k = d.brief(d.proof.forward + d.proof.backward)
    euler = d.brief(d.proof.pair.ratio)
    steps = [
        ("weak CFL (the paper's; not sufficient)", shown(d.brief(d.weak_cfl))),
        ("any larger k", f"1/(2k + {shown(any_k, decimal=False)})"),
        *((name, shown(factor * euler)) for name, factor in SSP_METHODS.items()),
    ]
    return [
        _answer(d),
        guarantee(d),
        setting(d),
        Table(["", "formula", "range", "found"], functions),
        f"Limiter {d.scheme.slope_limiter.name}, {d.scheme.interface} sign: the "
        f"interface state û = u[j] + θ·(u[j+1] − u[j]) has θ in [{c.theta_min}, {c.theta_max}]."
        f"\nThe paper's constant is L = {c.L}. Lipschitz constants (ℓ¹): limiter "
        f"{c.limiter_lipschitz}, slope {c.slope_lipschitz}, û {c.interface_lipschitz}.",
        Table(["", "k", "dt/ε ≤"], [(n, *map(shown, p)) for n, p in d.pairs().items()]),
        Table(["step for", "dt/ε ≤"], steps),
    ]


def latex_of(d: Derivation) -> str:
    """Return the derivation as an ``aligned`` environment, for use in math mode."""
    c, flux = d.constants, d.question.typed_flux.xreplace(d.question.names)
    states = interval_in_latex(d.extent(d.question.ranges.states))
    about = rf", \quad c = {shown_in_latex(d.question.origin)}" if d.question.origin else ""
    lines = [rf"H &= {to_latex(flux)}, \quad \Omega = {states}{about}"]
    if storage := d.question.storage:
        amount = to_latex(storage.amount.xreplace(d.question.names))
        unknown, given = to_latex(d.question.names[U]), interval_in_latex(d.extent(storage.states))
        lines.append(rf"G &= {amount} \in \Omega, \quad {unknown} \in {given}, \quad {{}}' = d/dG")
    lines += [rf"{n} &= {to_latex(f)} \in {interval_in_latex(e)}" for n, f, e in d.functions()]
    theta = interval_in_latex(Extent(c.theta_min, c.theta_max))
    lines.append(rf"\Theta &= {theta}, \quad L = {to_latex(c.L)}")
    lines += [
        rf"\text{{{name}:}} \quad k &= {shown_in_latex(k)}, "
        rf"\quad \Delta t/\varepsilon \le {shown_in_latex(ratio)}"
        for name, (k, ratio) in d.pairs().items()
    ]
    lines += [f"{name} &= {to_latex(value)}" for name, value in d.named_parts()]
    weak = shown_in_latex(d.brief(d.weak_cfl))
    lines.append(rf"\text{{weak CFL:}} \quad \Delta t/\varepsilon &\le {weak}")
    lines.append(remark_in_latex(d.kind, d.assumptions))
    return aligned(lines)


def remark_in_latex(kind: str, assumptions: tuple[str, ...]) -> str:
    """Return the line that says how the extrema were found, and what was assumed."""
    assumed = "".join(f"; {assumption}" for assumption in assumptions)
    words = re.sub(r"[^\w ;,.^<>=()*/+-]", " ", assumed.replace("≥", ">=").replace("≤", "<="))
    words = words.translate(_ESCAPES)
    return rf"&\text{{extrema: {kind}{words}}}"
