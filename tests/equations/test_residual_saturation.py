"""States at the edge of where a flux is defined."""

import pytest

import weakasym as wa


def corey_flood(swc, sor, inlet):
    return wa.Problem(
        "0.4*se^nw/(se^nw + (1 - se)^no/3)",
        swc,
        (0, 300),
        boundary=(inlet, "outflow"),
        parameters={"nw": 2.3, "no": 1.7, "swc": swc, "sor": sor},
        definitions={"se": "(S - swc)/(1 - swc - sor)"},
    )


@pytest.mark.parametrize(("swc", "sor"), [(0.2, 0.2), (0.363, 0.205), (0.15, 0.18)])
def test_round_off_at_the_residual_saturation_is_no_negative_base(swc, sor):
    solution = wa.solve(corey_flood(swc, sor, 1 - sor), 100, 50, scheme="muscl")
    assert 300 * (solution.final - swc).mean() == pytest.approx(0.4 * 100, rel=1e-12)


def test_a_state_truly_beyond_the_residual_saturation_is_refused():
    with pytest.raises(wa.InputError, match="undefined"):
        wa.solve(corey_flood(0.2, 0.2, 0.8 + 1e-9), 100, 50, scheme="muscl")
