"""The fields of a problem and of each form of flux.

Flags, the keys of problem files, stored runs and `Problem.replace` all follow from these rows.
Nothing heavy is imported, so that --help is instant.
"""

from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    """The kind of a field's value, which decides how a flag or a file may write it."""

    FLUX = auto()
    EQUATIONS = auto()  # Text, or a list of it.
    INITIAL = auto()
    ENDS = auto()
    INTERVAL = auto()
    WINDOW = auto()  # An interval, or the name of one.
    PARAMETERS = auto()  # Numbers, by name.
    DEFINITIONS = auto()  # Functions, by name.
    FUNCTION = auto()  # A formula, a table, or a file that holds a table.
    TERM = auto()  # A function, or one for each component.
    LEVEL = auto()  # A constant, or one for each component.
    NUMBER = auto()
    TEXT = auto()  # A word or a formula, taken as it is typed.
    NAMES = auto()  # A list of names, or of formulas.


class Field(NamedTuple):
    """An argument of `Problem` or of a form of flux. Its `name` is also its attribute and its key.

    Attributes
    ----------
    metavar, help
        What --help shows. A field without `help` has no flag of its own.
    flag
        The flag that gives it, if that has another name.
    comment
        What stands beside it in a problem file that is written for a person.
    """

    name: str
    kind: Kind
    metavar: str | tuple[str, str] = ""
    help: str = ""
    required: bool = False
    flag: str = ""
    comment: str = ""

    @property
    def flag_name(self) -> str:
        """The name of the flag that gives it."""
        return self.flag or self.name


class Form(NamedTuple):
    """The fields of a form of flux. A built-in model has `model_names`, the usual one first."""

    fields: tuple[Field, ...]
    model_names: tuple[str, ...] = ()

    @property
    def required(self) -> tuple[str, ...]:
        """The names of the fields that must be given."""
        return tuple(field.name for field in self.fields if field.required)

    @property
    def optional(self) -> tuple[str, ...]:
        """The names of the other fields."""
        return tuple(field.name for field in self.fields if not field.required)


def _form(*fields: Field, model_names: tuple[str, ...] = ()) -> Form:
    return Form(fields, model_names)


_SYSTEM_OPTIONS = (
    Field("positive", Kind.NAMES, "NAME", "a system's quantities that must stay positive"),
    Field("reflect", Kind.NAMES, "NAME", "its components that change sign at a wall"),
    Field("entropy", Kind.TEXT, "ETA", "its entropy"),
)
# By the public name of each class.
FLUX_FORMS = {
    "SharedSpeedFlux": _form(
        Field(
            "speed",
            Kind.TEXT,
            "PHI",
            "the speed that all components share, in place of --flux",
            required=True,
        ),
        Field("components", Kind.NAMES, "NAME", "the components that share it", required=True),
    ),
    "NonlocalFlux": _form(
        Field("formula", Kind.FUNCTION, required=True, flag="flux"),
        Field(
            "window",
            Kind.WINDOW,
            "S",
            "for a flux in conv: forward, backward, or A B",
            required=True,
        ),
        Field("kernel", Kind.TEXT, "ETA", "its weight, a formula in s (default: the paper's)"),
    ),
    "System": _form(Field("fluxes", Kind.TERM, required=True, flag="flux"), *_SYSTEM_OPTIONS),
    "Equations": _form(
        Field(
            "equations",
            Kind.EQUATIONS,
            "EQUATION",
            'in place of --flux, such as "u_t + (u^2/2)_x = 0.01*u_xx"; may be repeated',
            required=True,
            flag="equation",
        ),
        Field(
            "unknowns", Kind.NAMES, "NAME", "the equations' unknowns (default: names with no value)"
        ),
        Field(
            "steady", Kind.NAMES, "FORMULA", "for each of them, a quantity that is constant at rest"
        ),
        *_SYSTEM_OPTIONS,
    ),
    "IdealGas": _form(
        Field(
            "gamma", Kind.NUMBER, "NUMBER", "ideal-gas: the ratio of specific heats (default: 1.4)"
        ),
        model_names=("ideal-gas", "euler"),
    ),
    "ShallowWater": _form(
        Field("g", Kind.NUMBER, "NUMBER", "shallow-water: gravity (default: 9.81)"),
        Field("bed", Kind.FUNCTION, "B", "shallow-water: the bed: a formula, a table or a raster"),
        Field("manning", Kind.FUNCTION, "N", "shallow-water: Manning's coefficient"),
        model_names=("shallow-water",),
    ),
}
MODEL_NAMES = tuple(form.model_names[0] for form in FLUX_FORMS.values() if form.model_names)

_PROBLEM = (
    Field(
        "flux",
        Kind.FLUX,
        "H",
        f'the flux, such as "u^2/2"; a file with a table; {" or ".join(MODEL_NAMES)}; or NAME=H '
        "for each component of a system",
        required=True,
        comment="H in u_t + H_x = 0",
    ),
    Field(
        "initial",
        Kind.INITIAL,
        "U0",
        "a formula in x, or a data file; NAME=U0 for each part of a system",
        required=True,
        comment="a formula in x, steps, a table or a data file",
    ),
    Field(
        "domain",
        Kind.INTERVAL,
        ("A", "B"),
        "the ends of the interval; A B C D for a rectangle",
        required=True,
    ),
    Field(
        "boundary",
        Kind.ENDS,
        "END",
        "one for both ends, or left right: periodic (default), outflow, closed, wall, a state "
        "(number, formula in t or file), flow=VALUE, NAME=VALUE,... for a system, or "
        "equations with ; between them. On a plane: one for all, or x=LEFT RIGHT y=BOTTOM TOP",
        comment="both ends, or [left, right]",
    ),
    Field("parameters", Kind.PARAMETERS, "NAME=VALUE", "a parameter's value", flag="parameter"),
    Field(
        "source",
        Kind.TERM,
        "S",
        "the source; NAME=S in a system",
        comment="added to the right-hand side",
    ),
    Field("value_range", Kind.INTERVAL, ("LOW", "HIGH"), "further states for the step to cover"),
    Field("t_end", Kind.NUMBER, flag="time", comment="the end time"),
    Field(
        "definitions",
        Kind.DEFINITIONS,
        "NAME=FORMULA",
        "a part of a formula, or a file with a table",
        flag="define",
    ),
    Field(
        "diffusion", Kind.TERM, "D", "adds (D u_x)_x; NAME=D in a system", comment="D in (D u_x)_x"
    ),
    Field(
        "floor",
        Kind.LEVEL,
        "U",
        "the value below which a sink takes nothing",
        comment="a sink takes nothing below this",
    ),
    Field(
        "jump_rule",
        Kind.TEXT,
        "RULE",
        "at a jump of the flux in x: viscosity (default) or demand-supply",
    ),
)
FIELDS = {field.name: field for field in _PROBLEM}
REQUIRED = tuple(field.name for field in _PROBLEM if field.required)
# The fields of a flux that have their own flag. In a file they may stand beside its table too.
FLUX_OPTIONS = {f.name: f for form in FLUX_FORMS.values() for f in form.fields if f.help}
ALL_FIELDS = FIELDS | FLUX_OPTIONS


def names_of(*kinds: Kind) -> tuple[str, ...]:
    """Return the names of the fields of these kinds, with those among the options of fluxes."""
    return tuple(name for name, field in ALL_FIELDS.items() if field.kind in kinds)
