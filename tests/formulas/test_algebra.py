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
    solution = solved((parse("u^2 + power"),), (U,))[U]
    assert evaluate(solution, {given_value(0): 11, variable("power"): 2}) == pytest.approx(3)
