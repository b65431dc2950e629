"""How much of a number may be round-off, as a share of the size of what it was made from.

A tolerance with another reason stands beside its use, under a name that gives the reason.
"""

import math

MACHINE_EPSILON = math.ulp(1.0)
# A formula takes up to some hundreds of operations, each good to the last place.
FORMULA_ROUND_OFF = 1e-13
# A state has been through many steps of a run, or has been found by a search.
STATE_ROUND_OFF = 1e-12
# A balance, such as a rate or a residual, is what remains of several terms that nearly cancel.
BALANCE_ROUND_OFF = 1e-11
# A wave speed is a quotient of differences, between states that may be close.
SPEED_ROUND_OFF = 1e-9
# A report shows an error or a change below this as 0.
SHOWN_AS_ZERO = 1e-13
