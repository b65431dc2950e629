"""The functions that a printed kernel may call: how each library spells them, and their cost."""

from weakasym.formulas.nodes import SMOOTH_FUNCTIONS

_SHARED = {"lower": "lower({})", "upper": "upper({})", "where": "where({})", "abs": "abs({})"}
_CIRCULAR = ("sin", "cos", "tan", "arcsin", "arccos", "arctan")
_EXPONENTIAL = tuple(name for name in SMOOTH_FUNCTIONS.values() if name not in _CIRCULAR)
_POWERS = ("power", "cbrt", "cbrt_squared", "fractional_power")
# By library and function; {} stands for the arguments.
SPELLINGS = {
    "np": {
        **_SHARED,
        **{name: f"np.{name}({{}})" for name in SMOOTH_FUNCTIONS.values()},
        **{name: f"np.{name}({{}})" for name in ("sqrt", "floor", "power", "cbrt")},
        "lower_or_nan": "lower({})",
        "upper_or_nan": "upper({})",
        "erf": "erf({})",
        "cbrt_squared": "np.square(np.cbrt({}))",
        "fractional_power": "np.power({})",
        "iterate": "iterate({})",
        "table": "table_data.derivatives(c, {})",
    },
    "lanes": {
        **_SHARED,
        **{
            name: f"lanes.{name}({{}})"
            for name in ("sqrt", "floor", "iterate", "lower_or_nan", "upper_or_nan")
        },
        **{name: f"trigonometry.{name}({{}})" for name in _CIRCULAR},
        **{name: f"exponentials.{name}({{}})" for name in _EXPONENTIAL},
        **{name: f"powers.{name}({{}})" for name in _POWERS},
        "parameter_power": "powers.parameter_power(c, {})",
        "table": "lookup.derivatives(c, {})",
    },
}
ROUNDED_BY_LIBRARY = {*SMOOTH_FUNCTIONS.values(), *_POWERS, "parameter_power"}
# Roughly how many sums NumPy could do in the time.
NUMPY_COSTS = dict.fromkeys(ROUNDED_BY_LIBRARY, 20) | {"table": 50, "erf": 200, "iterate": 200}
