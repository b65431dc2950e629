from pathlib import Path

import pytest

import weakasym
from weakasym.formulas.algebra import disk_cache
from weakasym.formulas.algebra.inversion import given_value, solved
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import variable
from weakasym.formulas.parsing.parser import parse

U = variable("u")


def test_a_name_is_not_taken_for_a_part_of_the_formula():
    assert simplified(parse("part0*exp(u)")) == parse("part0*exp(u)")


def test_a_parameter_may_be_called_power():
    solution = solved((parse("u^2 + power", ["power"]),), (U,))[U]
    assert evaluate(solution, {given_value(0): 11, variable("power"): 2}) == pytest.approx(3)


def test_a_change_to_any_code_that_keeps_results_on_disk_renews_them():
    sources = Path(weakasym.__file__).parent.rglob("*.py")
    keeping = {path for path in sources if "@kept_on_disk" in path.read_text(encoding="utf-8")}
    assert keeping and keeping <= set(disk_cache._deriving_code())
