"""A system's algebra, as later processes find it on disk."""

import numpy as np
import pytest
import sympy

import weakasym as wa
from weakasym.equations.problem import model_of
from weakasym.equations.waves import eigenvectors as fields
from weakasym.formulas.algebra.disk_cache import kept_on_disk
from weakasym.formulas.symbols import U, X
from weakasym.formulas.tabulated.tables import TableAtom


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WEAKASYM_CACHE_DIR", str(tmp_path))


def counted():
    """Return a function that has no memory but the disk, and the list of its real calls."""
    calls = []

    def factored(formula):
        calls.append(formula)
        return sympy.factor(formula)

    return kept_on_disk(factored).__wrapped__, calls


def test_a_result_is_read_back_as_it_was_written():
    factored, calls = counted()
    first = factored(2 * U + 2 * X)
    assert factored(2 * U + 2 * X) == first != 2 * U + 2 * X
    assert factored(3 * U + 3 * X) != first
    assert len(calls) == 2


def test_a_damaged_entry_is_derived_again(tmp_path):
    factored, calls = counted()
    first = factored(U**2 - 1)
    (entry,) = tmp_path.glob("factored-*")
    entry.write_bytes(entry.read_bytes().replace(b"Add", b"Mul"))
    assert factored(U**2 - 1) == factored(U**2 - 1) == first
    assert len(calls) == 2


def test_a_formula_with_a_table_is_not_stored(tmp_path):
    factored, _ = counted()
    factored(TableAtom(wa.table(np.arange(2), [0, 1]), "f") * U)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("example", ["sod", "bump"])
def test_eigenvectors_are_derived_once(example, monkeypatch):
    law, derive = model_of(wa.example(example)).symbolic_law, fields.fields_of.__wrapped__
    given = law.matrix, law.likely_speeds, law.fluxes, law.state
    first = derive(*given)
    monkeypatch.delattr(fields, "_Derivation")
    assert derive(*given) == first is not None
