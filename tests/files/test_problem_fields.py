"""Each field of a problem and of a flux has its row, flag and key, and is stored and pickled."""

import inspect
import pickle
import re
import shlex
from pathlib import Path

import pytest

import weakasym as wa
from weakasym.cli.arguments import parse_arguments
from weakasym.cli.request import read_request
from weakasym.equations.flux_forms import FluxForm
from weakasym.equations.problem_fields import FIELDS, FLUX_FORMS

DOCS = Path(__file__).parents[2] / "docs"
FORMS = [
    public
    for public in (getattr(wa, name) for name in wa.__all__)
    if inspect.isclass(public) and issubclass(public, FluxForm)
]
# Taken from the classes and not from the table, so that a forgotten row shows.
ARGUMENTS = [
    (owner.__name__, name)
    for owner in (wa.Problem, *FORMS)
    for name in inspect.signature(owner).parameters
]
# A problem of each form, as the keys of a file.
BASES = {
    "Problem": {"flux": '"u*(1 - u)*a*w"', "parameters": "{ a = 1 }", "definitions": "{ w = 1 }"},
    "NonlocalFlux": {"flux": '"u*(1 - conv)"', "window": "[0, 0.25]"},
    "SharedSpeedFlux": {"speed": "1", "components": '["a", "b"]', "initial": "{ a = 1, b = 2 }"},
    "System": {"flux": '{ a = "b", b = "a" }', "initial": "{ a = 1, b = 0 }"},
    "Equations": {"equations": '"a_t + b_x = 0; b_t + a_x = 0"', "initial": "{ a = 1, b = 0 }"},
    "IdealGas": {"flux": '"ideal-gas"', "initial": "{ rho = 1, v = 0, p = 1 }"},
    "ShallowWater": {"flux": '"shallow-water"', "initial": "{ h = 1, q = 0 }"},
}
# Another value for each field: in a file, and as flags.
CHANGES = {
    "flux": ('flux = "a*w*u^2"', "--flux a*w*u^2"),
    "initial": ('initial = "x/2"', "--initial x/2"),
    "domain": ("domain = [0, 2]", "--domain 0 2"),
    "boundary": ('boundary = ["closed", "outflow"]', "--boundary closed outflow"),
    "parameters": ("parameters = { a = 2 }", "--parameter a=2"),
    "source": ('source = "u/9"', "--source u/9"),
    "value_range": ("value_range = [0, 1]", "--value-range 0 1"),
    "t_end": ("t_end = 0.5", "--time 0.5"),
    "definitions": ('definitions = { w = "u" }', "--define w=u"),
    "diffusion": ('diffusion = "u/9"', "--diffusion u/9"),
    "floor": ('floor = "1/8"', "--floor 1/8"),
    "jump_rule": ('jump_rule = "demand-supply"', "--jump-rule demand-supply"),
    "formula": ('flux = { formula = "u*(2 - conv)" }', "--flux 'u*(2 - conv)'"),
    "window": ('window = "backward"', "--window backward"),
    "kernel": ('kernel = "1 - s"', "--kernel '1 - s'"),
    "speed": ('speed = "a/4"', "--speed a/4"),
    "components": ('components = ["b", "a"]', "--components b a"),
    "fluxes": ('flux = { fluxes = { a = "2*b", b = "a" } }', "--flux a=2*b b=a"),
    "equations": (
        'equations = ["a_t+2*b_x=0", "b_t+a_x=0"]',
        "--equation a_t+2*b_x=0 --equation b_t+a_x=0",
    ),
    "unknowns": ('unknowns = ["a", "b"]', "--unknowns a b"),
    "steady": ('steady = ["a+b", "b"]', "--steady a+b b"),
    "positive": ('positive = ["a"]', "--positive a"),
    "reflect": ('reflect = ["b"]', "--reflect b"),
    "entropy": ('entropy = "a^2+b^2"', "--entropy a^2+b^2"),
    "gamma": ("gamma = 1.5", "--gamma 3/2"),
    "g": ("g = 2", "--g 2"),
    "bed": ('bed = "x/9"', "--bed x/9"),
    "manning": ('manning = "x/9"', "--manning x/9"),
}


def written(path, keys):
    lines = {"initial": "0.25", "domain": "[0, 1]"} | keys
    Path(path).write_text("\n".join(f"{key} = {value}" for key, value in lines.items()))
    return wa.read_problem(path)


def test_the_table_has_exactly_the_arguments_of_the_classes():
    rows = [("Problem", name) for name in FIELDS]
    rows += [(owner, field.name) for owner, form in FLUX_FORMS.items() for field in form.fields]
    assert sorted(rows) == sorted(ARGUMENTS)


@pytest.mark.parametrize(("owner", "name"), ARGUMENTS)
def test_a_field_has_its_key_and_flag_and_is_kept(owner, name):
    def value_in(problem):
        return getattr(problem if owner == "Problem" else problem.flux, name)

    line, flags = CHANGES[name]
    key, _, text = line.partition(" = ")
    base = written("base.toml", BASES[owner])
    problem = written("changed.toml", BASES[owner] | {key: text})
    value = value_in(problem)
    assert value != value_in(base)

    request = read_request(parse_arguments(["solve", "base.toml", *shlex.split(flags)]))
    # The flag of the default end time sets that of the run.
    assert (request.one("time") if name == "t_end" else value_in(request.problem())) == value

    wa.solve(problem, 0, 4, backend="numpy").save("run.npz")
    assert value_in(wa.load("run.npz").problem) == value
    assert value_in(pickle.loads(pickle.dumps(problem))) == value
    assert value_in(problem.replace()) == value


@pytest.mark.parametrize(
    "call",
    [
        "NonlocalFlux('u*conv', window='forward')",
        "SharedSpeedFlux('u', components=['u'])",
        "Equations('u_t + f_x = 0', 'f = u', unknowns=['u'])",
    ],
)
def test_a_form_of_flux_may_be_written_as_its_call(call):
    problem = written("call.toml", {"flux": f'"{call}"', "initial": "{ u = 1 }"})
    assert problem.flux == eval(call, {form.__name__: form for form in FORMS})


def test_the_manual_names_every_field():
    def named_in(page):
        return set(re.findall(r"`(\w+)`", (DOCS / page).read_text(encoding="utf-8")))

    assert {name for _, name in ARGUMENTS} <= named_in("files.md")
    assert {name for owner, name in ARGUMENTS if owner == "Problem"} <= named_in("api.md")
