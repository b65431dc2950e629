"""A user's name is kept whole, or refused for the right reason."""

import pytest

import weakasym as wa


@pytest.mark.parametrize(("name", "shown"), [("S_", r"S\_"), ("ρ__w", r"ρ\_\_w")])
def test_latex_keeps_every_letter_of_a_name(name, shown):
    assert rf"\mathrm{{{shown}}}" in wa.stability_bounds(f"{name}^2", (0, 1)).to_latex()


@pytest.mark.parametrize(
    "make",
    [
        lambda name: wa.System({name: 0}),
        lambda name: wa.SharedSpeedFlux("1", components=[name]),
        lambda name: wa.Problem("u", 1, (0, 1), parameters={name: 1}),
    ],
)
@pytest.mark.parametrize(
    ("name", "reason"),
    [("a b", "a name is a letter"), ("2a", "a name is"), ("if", "it is a word"), ("t", "taken")],
)
def test_a_name_is_refused_for_its_own_reason(make, name, reason):
    with pytest.raises(wa.InputError, match=reason):
        make(name)
