"""Print a stencil, and the function for its special faces, for NumPy or for Numba."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from itertools import chain
from typing import Any

import sympy

from weakasym.formulas.calculus import parts_of
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Opaque
from weakasym.formulas.symbols import T
from weakasym.kernels.printing import pipeline, slices, strips
from weakasym.kernels.printing.passes import PassPrinter, block, inputs, split
from weakasym.kernels.printing.sharing import with_shared_neighbours
from weakasym.kernels.runtime import layout
from weakasym.schemes.fields import FACE_CONV, RATIO, WEIGHT, Entry, Field, SampledProfile
from weakasym.schemes.special_faces import FaceFormulas, position, signal
from weakasym.schemes.stencil import Stencil

MARK_CELL = Field("mark_cell")
_MARK_LIST = (MARK_CELL, Field("mark_index"), Field("mark_task"))
_COMPILED_HEAD = """# Running this function writes its machine code; see kernels/llvm/blocks.py.
from math import inf, nan

from weakasym.kernels.maths import exponentials, lookup, powers, trigonometry
from weakasym.kernels.llvm import lanes
from weakasym.kernels.llvm.blocks import Buffer, History, Index, Marks, Row
from weakasym.kernels.llvm.blocks import each_block, each_strip, if_equal
from weakasym.kernels.llvm.lanes import lower, shift, upper, where"""
_HEADS = {"numba": _COMPILED_HEAD, "numpy": slices.HEAD}
_LIBRARIES = {"numba": "lanes", "numpy": "np"}


class Output(Enum):
    """What a printed stencil does with its results."""

    STEP = "it takes an Euler step in place"
    RATES = "it stores the fluxes, the sources and the rates of change"
    STAGE = "it stores the fluxes, the sources and the state after an Euler step"


def result_of(u: Field) -> Field:
    """Return the field for a component's rate of change, or for its new value."""
    return Field(f"next_{u.name}")


@dataclass(frozen=True)
class Source:
    """The text of a stencil and of its face function, and the rows and constants that they read.

    The stencil needs `halo` ghosts at each end, and `overrun` more columns of scratch space. If
    it is `exactly_rounded`, both dialects give the same bits. Its `cost` is the number of its
    `operations`, with the slow ones counted many times. For each of the `exponents`, one of
    the constants locates its `power_data`.
    """

    text: str
    face_text: str | None
    rows: dict[Field, int]
    constants: tuple[sympy.Symbol, ...]
    exponents: dict[Expr, sympy.Symbol]
    profiles: tuple[SampledProfile, ...]
    halo: int
    overrun: int
    opaques: tuple[Opaque, ...]
    exactly_rounded: bool
    operations: int
    cost: int


def print_source(
    stencil: Stencil, faces: FaceFormulas | None, dialect: str, output: Output
) -> Source:
    """Print a stencil for "numpy" or "numba". `faces` is None if no face is marked."""
    stencil = with_shared_neighbours(stencil)
    extents, passes = stencil.extents(), split(stencil)
    results = list(map(result_of, stencil.state))
    formulas = stencil.rates if output is Output.RATES else stencil.new_state
    passes.append(dict(zip(results, formulas, strict=True)))
    outputs = {field: field for field in (*stencil.fluxes, *stencil.sources, *results)}
    if output is Output.STEP:
        outputs = dict(zip(results, stencil.state, strict=True))
    if stencil.wave_speed:
        outputs[stencil.wave_speed] = stencil.wave_speed
    definitions = {field: e for fields in passes for field, e in fields.items()}
    read = [field for fields in passes for field, _ in inputs(fields)]
    marked = stencil.fluxes if faces else []
    printer = PassPrinter(_LIBRARIES[dialect])
    if dialect == "numba":
        is_small = pipeline.fits_registers(passes)
        print_loops = pipeline.print_pipeline if is_small else strips.print_strips
        body, overrun = print_loops(passes, outputs, marked, printer)
    else:
        outputs |= {field: field for field in read if field in definitions}
        body, overrun = slices.print_slices(passes, outputs, extents, marked, printer), 0

    profiles = {profile: field for profile, field in stencil.profiles.items() if field in extents}
    saved = [Field(f"saved_{u.name}") for u in stencil.state]
    marks = [*_MARK_LIST, *(Field(f"mark_{flux.name}") for flux in marked)] if faces else []
    given = [field for field in read if field not in definitions]
    stored = [*stencil.state, *saved, *profiles.values(), *marks, *given, *outputs.values()]
    rows = {field: row for row, field in enumerate(dict.fromkeys(stored))}

    tasks = _tasks(faces)
    symbols = [*_symbols(definitions.values()), *printer.exponents.values()]
    task_lines = _print_tasks(tasks, rows, dialect, printer)
    face_symbols = [*_symbols(chain(*tasks.values())), *printer.exponents.values()]
    places = _places(faces)
    # The stencil's own constants come first, so that its text does not depend on the faces.
    constants = tuple(s for s in dict.fromkeys(symbols + face_symbols) if s not in places)
    places |= {symbol: f"c[{index}]" for index, symbol in enumerate(constants)}

    lines = [f"{symbol.name} = {places[symbol]}" for symbol in symbols]
    for field, row in rows.items():
        in_blocks = dialect == "numba" and field not in marks
        lines.append(
            f"{field.name}_row = " + (f"Row(w[{row}], first)" if in_blocks else f"w[{row}]")
        )
    text = _module(dialect, "stencil", "first, n, c, inputs", lines + body)
    face_text = None
    if tasks:
        lines = [f"{symbol.name} = {places[symbol]}" for symbol in face_symbols] + task_lines
        face_text = _module(dialect, "face_function", "task, a, b, out, c, inputs, face", lines)
    return Source(
        text,
        face_text,
        rows,
        constants,
        printer.exponents,
        tuple(profiles),
        max(max(-low, high) for low, high in extents.values()),
        overrun,
        tuple(printer.opaques),
        printer.exactly_rounded and FACE_CONV not in rows,
        printer.operations,
        printer.cost,
    )


def function_from(text: str, name: str, opaques: tuple[Opaque, ...] = ()) -> Callable[..., None]:
    """Return the function that a printed source defines."""
    names: dict[str, Any] = {"FUNCTIONS": opaques}
    exec(compile(text, "<kernel>", "exec"), names)
    return names[name]


def _module(dialect: str, name: str, arguments: str, body: list[str]) -> str:
    function = block(f"def {name}(w, {arguments}):", body)
    return "\n".join([_HEADS[dialect], "", "", *function, ""])


def _symbols(expressions: Iterable[Expr]) -> list[sympy.Symbol]:
    """Return the symbols that are no entries. Unlike `free_symbols`, visit a shared part once."""
    parts = parts_of(sympy.Tuple(*expressions))
    return sorted((p for p in parts if p.is_Symbol and not isinstance(p, Entry)), key=str)


def _places(faces: FaceFormulas | None) -> dict[sympy.Symbol, str]:
    """Return where to read the symbols that change from stage to stage, or from face to face."""
    entries = {T: layout.TIME, RATIO: layout.STEP_RATIO, WEIGHT: layout.STAGE_RATIO}
    places = {symbol: f"inputs[{entry}]" for symbol, entry in entries.items()}
    if faces:
        read = *map(signal, range(faces.signals)), *faces.per_line
        places |= {symbol: f"inputs[{layout.FIRST_SIGNAL + i}]" for i, symbol in enumerate(read)}
        places |= {
            position(i): f"face[{layout.FIRST_POSITION + i}]" for i in range(faces.positions)
        }
    return places


def _tasks(faces: FaceFormulas | None) -> dict[int, tuple[Expr, ...]]:
    if faces is None:
        return {}
    tasks = {layout.LEFT_GHOST: faces.ghosts[0], layout.RIGHT_GHOST: faces.ghosts[1]}
    tasks |= dict(enumerate(faces.fluxes, start=layout.FIRST_FLUX_TASK))
    return {task: formulas for task, formulas in tasks.items() if formulas}


def _print_tasks(
    tasks: dict[int, tuple[Expr, ...]], rows: dict[Field, int], dialect: str, printer: PassPrinter
) -> list[str]:
    """Print a branch for each task. It reads columns a and b, and writes column `out`."""

    def entry(field: Field, offset: int) -> str:
        return f"w[{rows[field]}][{'b' if offset else 'a'}]"

    lines = []
    for task, formulas in tasks.items():
        first_row = rows[MARK_CELL] + layout.MARK_FLUX if task >= layout.FIRST_FLUX_TASK else 0
        results = {Field(f"result{task}_{m}"): formula for m, formula in enumerate(formulas)}
        body = printer.lines(results, entry)
        body += [f"w[{first_row + m}][out] = {result.name}" for m, result in enumerate(results)]
        test = f"with if_equal(task, {task}):" if dialect == "numba" else f"if task == {task}:"
        lines += block(test, body)
    return lines
