"""The kinds of flux besides a local scalar one, as users describe them."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from weakasym import limits
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.tokens import is_name

_PAPER_WINDOWS = {"forward": (0.0, 0.25), "backward": (-0.25, 0.0)}


@dataclass(frozen=True)
class NonlocalFlux:
    """A flux H(u, conv), where conv(x) = ∫ u(x + s) η(s) ds.

    Parameters
    ----------
    formula : str, SymPy expression or function
        The flux, in the unknown and ``conv`` (and x, t and parameters).
    window : (float, float), "forward" or "backward"
        The offsets s that the kernel covers. The names stand for the paper's horizons,
        (0, 1/4) and (−1/4, 0).
    kernel : str, SymPy expression or function, optional
        η as a formula in s. It is scaled to integrate to 1 over the window. The default is the
        paper's, ((s − a)(b − s))^(5/2) on the window (a, b).

    Examples
    --------
    >>> flux = wa.NonlocalFlux("u*(1 - conv)", window=(0, 0.1), kernel="1")
    >>> wa.solve(wa.Problem(flux=flux, initial=0.8, domain=(0, 1)), t=1, cells=4).final
    array([0.8, 0.8, 0.8, 0.8])
    """

    formula: Any
    _: KW_ONLY
    window: Any
    kernel: Any = None

    def __post_init__(self) -> None:
        if isinstance(self.window, str) and self.window not in _PAPER_WINDOWS:
            raise unknown_name("window", self.window, _PAPER_WINDOWS)
        given = _PAPER_WINDOWS[self.window] if isinstance(self.window, str) else self.window
        low, high = (limits.finite_number(end, "window") for end in limits.pair(given, "window"))
        if low >= high:
            raise InputError(f"The window must run from low to high, not ({low:g}, {high:g}).")
        object.__setattr__(self, "window", (low, high))


@dataclass(frozen=True)
class SharedSpeedFlux:
    """The fluxes of a system u_t + (u φ)_x = 0, whose components all move with one speed φ.

    Parameters
    ----------
    speed : str, SymPy expression or function
        φ, in the components (and x, t and parameters). A function takes them in order.
    components : sequence of str
        The names of the components.

    Examples
    --------
    >>> flux = wa.SharedSpeedFlux("1 - cars - vans", components=["cars", "vans"])
    >>> initial = {"cars": "0.3 + 0.1*sin(2*pi*x)", "vans": 0.2}
    >>> wa.solve(wa.Problem(flux=flux, initial=initial, domain=(0, 1)), t=0.1, cells=50).u.shape
    (2, 2, 50)
    """

    speed: Any
    _: KW_ONLY
    components: Sequence[str]

    def __post_init__(self) -> None:
        names = tuple(self.components) if isinstance(self.components, list | tuple) else ()
        usable = all(is_name(name) and name not in ("x", "t") for name in names)
        if not names or not usable or len(set(names)) < len(names):
            raise InputError(
                "components must be a list of distinct names other than x and t, "
                f"not {shorten(self.components)}."
            )
        object.__setattr__(self, "components", names)
