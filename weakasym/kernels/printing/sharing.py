"""Work a costly formula out once for each cell, where a stencil has it at several neighbours."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from functools import cache, lru_cache

from weakasym.formulas.nodes import SMOOTH_FUNCTIONS, Expr
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.roots import Root
from weakasym.formulas.tabulated.tables import Lookup
from weakasym.schemes.fields import Entry, Field, varies
from weakasym.schemes.stencil import Stencil


def with_shared_neighbours(stencil: Stencil) -> Stencil:
    """Return an equal stencil, in which H′(u[j−1]) and H′(u[j+1]), say, read one new field."""
    in_use = stencil.extents()
    definitions = {field: e for field, e in stencil.definitions.items() if field in in_use}
    offsets_of: dict[Expr, set[int]] = defaultdict(set)
    for node in {part for e in definitions.values() for part in _costly_parts(e, set())}:
        if len(_offsets(node)) == 1:
            offsets_of[_centred(node)] |= _offsets(node)
    repeated = {formula for formula, offsets in offsets_of.items() if len(offsets) > 1}
    result, fields = copy(stencil), dict[Expr, Field]()
    result.definitions = {}

    @cache
    def replaced(node: Expr) -> Expr:
        if not is_costly(node):
            return node
        if len(_offsets(node)) == 1 and (formula := _centred(node)) in repeated:
            if formula not in fields:
                fields[formula] = result.define(f"shared{len(fields)}", formula)
            return fields[formula](*_offsets(node))
        parts = tuple(map(replaced, node.args))
        return node if parts == node.args else node.func(*parts)

    for field, expression in definitions.items():
        result.definitions[field] = replaced(expression)
    return result


def _costly_parts(node: Expr, seen: set[Expr]) -> Iterator[Expr]:
    if is_costly(node) and node not in seen:
        seen.add(node)
        yield node
        for part in node.args:
            yield from _costly_parts(part, seen)


@lru_cache(maxsize=65536)
def is_costly(node: Expr) -> bool:
    """Tell whether each cell needs a division, a root, an elementary function or a table."""
    if not varies(node):
        return False
    if node.is_Pow and not (node.exp.is_Integer and node.exp > 0):
        return True
    is_call = node.func in SMOOTH_FUNCTIONS or isinstance(node, Lookup | Call | Root)
    return is_call or any(map(is_costly, node.args))


@lru_cache(maxsize=65536)
def _offsets(node: Expr) -> frozenset[int]:
    if isinstance(node, Entry):
        return frozenset([node.offset])
    return frozenset().union(*map(_offsets, node.args))


@lru_cache(maxsize=65536)
def _centred(node: Expr) -> Expr:
    """Move a formula whose entries all have one offset to the cell itself."""
    if _offsets(node) <= {0}:
        return node
    return node.field(0) if isinstance(node, Entry) else node.func(*map(_centred, node.args))
