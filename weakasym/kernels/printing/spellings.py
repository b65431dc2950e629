"""The functions that a printed kernel may call: how each library spells them, and their cost."""

_SHARED = {"lower": "lower({})", "upper": "upper({})", "where": "where({})", "abs": "abs({})"}
_CIRCULAR = ("sin", "cos", "tan", "arcsin", "arccos", "arctan")
_EXPONENTIAL = ("exp", "log", "sinh", "cosh", "tanh")
_POWERS = ("power", "cbrt", "cbrt_squared", "fractional_power")
# By library and function; {} stands for the arguments.
SPELLINGS = {
    "np": {
        **_SHARED,
        **{name: f"np.{name}({{}})" for name in (*_CIRCULAR, *_EXPONENTIAL)},
        **{name: f"np.{name}({{}})" for name in ("sqrt", "floor", "power", "cbrt")},
        "lower_or_nan": "lower({})",
        "upper_or_nan": "upper({})",
        "erf": "erf({})",
        "cbrt_squared": "np.square(np.cbrt({}))",
        "fractional_power": "np.power({})",
        "table": "table_data.derivatives(c, {})",
    },
    "lanes": {
        **_SHARED,
        **{
            name: f"lanes.{name}({{}})"
            for name in ("sqrt", "floor", "lower_or_nan", "upper_or_nan")
        },
        **{name: f"trigonometry.{name}({{}})" for name in _CIRCULAR},
        **{name: f"exponentials.{name}({{}})" for name in (*_EXPONENTIAL, "erf")},
        **{name: f"powers.{name}({{}})" for name in _POWERS},
        "parameter_power": "powers.parameter_power(c, {})",
        "table": "lookup.derivatives(c, {})",
    },
}
ROUNDED_BY_LIBRARY = {*_CIRCULAR, *_EXPONENTIAL, *_POWERS, "erf", "parameter_power"}
# Roughly how many sums NumPy could do in the time.
NUMPY_COSTS = dict.fromkeys(ROUNDED_BY_LIBRARY, 20) | {"table": 50, "erf": 200}
