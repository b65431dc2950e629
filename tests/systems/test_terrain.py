"""The bed and the roughness of a channel, as input."""

import pytest

import weakasym as wa

LAKE = {"h": 1, "q": 0}


@pytest.mark.parametrize(
    ("terrain", "initial", "reason"),
    [
        ({"bed": "log(x - 100)"}, LAKE, "The bed is NaN or infinite near x = 0;"),
        ({"bed": "sqrt(0.5 - x)"}, {"surface": 2, "v": 0}, "The bed is .* near x = 0.5;"),
        ({"manning": "sqrt(x - 0.5)"}, LAKE, "Manning's n is NaN"),
    ],
)
def test_an_undefined_bed_is_bad_input(terrain, initial, reason):
    with pytest.raises(wa.InputError, match=reason):
        wa.solve(wa.Problem(wa.ShallowWater(**terrain), initial, (0, 1)), 1, 8)
