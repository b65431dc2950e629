"""The features, the combinations that are refused, and seeded cases in which every pair meets.

A case is a dict from each feature to one of its values. The first value of each is the plain one.
"""

import random
from itertools import combinations, product

SCALARS = {"concave", "s-shaped", "wavy", "nonlocal"}
TYPED = {"sound", "typed gas", "typed water", "tracer", "adsorption", "channel"}
BUILT_IN = {"gas", "water"}
SYSTEMS = TYPED | BUILT_IN
FLUIDS = BUILT_IN | {"typed gas", "typed water", "tracer", "channel"}
ON_A_BED = {"water", "channel"}
LAWS = SCALARS | SYSTEMS | {"shared speed"}

IN_X = ("x", "table of x", "definition in x")
IN_T = ("t", "table of t", "definition in t")
STORAGES = ("storage", "implicit storage", "storage in x")
# The potential of one unknown is read as a plain diffusion.
GENERAL = {"storage in x", "product"}
ENDS = ("outflow", "periodic", "closed", "state", "flow", "part", "defined", "relation")
FEATURES = {
    "law": tuple(sorted(LAWS)),
    "equations": ("no", "plain", *STORAGES, "product", "potential"),
    "flux": ("none", "table of u", *IN_X, *IN_T, "layers"),
    "source": ("none", "u", "table of u", *IN_X, *IN_T, "point", "stiff", "drag"),
    "diffusion": ("none", "constant", "u", "table of u", *IN_X, *IN_T, "layers"),
    "bed": ("none", *IN_X),
    "friction": ("none", "constant", *IN_X),
    "floor": ("none", "given", "guard"),
    "data": ("smooth", "constant", "jump", "table of x", "definition in x"),
    "left": ENDS,
    "right": ENDS,
    "end data": ("constant", *IN_T),
    "scheme": ("no-flow", "muscl", "weno5", "godunov", "rusanov", "lax-friedrichs"),
    "method": (
        *("default", "euler", "ssprk2", "ssprk3", "ssprk104", "hancock", "lagrangian-eulerian"),
        *("rkl2", "RK45", "BDF"),
    ),
    "backend": ("numpy", "numba"),
    "threads": (1, 2),
}
PLAIN = {feature: values[0] for feature, values in FEATURES.items()}


def but(feature, *values):
    return set(FEATURES[feature]) - set(values)


# Each rule is met by the cases that have one of its values for each of its features.
MEANINGLESS = [
    {"law": LAWS - FLUIDS, "source": {"drag"}},
    {"law": BUILT_IN | {"channel"}, "flux": but("flux", "none")},
    {"law": BUILT_IN | {"nonlocal", "shared speed"}, "equations": but("equations", "no")},
    {"law": {"channel"}, "equations": but("equations", "plain", "storage in x")},
    {"law": FLUIDS, "equations": {"storage", "implicit storage"}},
    {"equations": {"potential"}, "diffusion": {"none"}},
    {"law": LAWS - ON_A_BED, "bed": but("bed", "none")},
    {"law": LAWS - ON_A_BED, "friction": but("friction", "none")},
    {"left": {"outflow", "periodic", "closed"}, "right": {"outflow", "periodic", "closed"}}
    | {"end data": set(IN_T)},
    *(
        {"law": LAWS - SYSTEMS | {"adsorption"}, side: {"part", "defined", "relation"}}
        for side in ("left", "right")
    ),
]
REFUSED = [
    ({"left": {"periodic"}, "right": but("right", "periodic")}, "Only one end is periodic"),
    ({"left": but("left", "periodic"), "right": {"periodic"}}, "Only one end is periodic"),
    *(({"law": SYSTEMS - {"water"}, side: {"flow"}}, "A Flow needs") for side in ("left", "right")),
    *(
        ({"law": {"shared speed"}, "flux": {"table of u"}, side: {"flow"}}, "A Flow needs")
        for side in ("left", "right")
    ),
    *(({"law": {"adsorption"}, side: {"closed"}}, "A wall needs") for side in ("left", "right")),
    ({"law": LAWS - SCALARS, "scheme": {"godunov"}}, "needs a scalar flux"),
    (
        {"law": SYSTEMS, "scheme": {"lax-friedrichs"}, "diffusion": but("diffusion", "none")},
        "would hide the diffusion",
    ),
    (
        {"equations": GENERAL, "scheme": {"lax-friedrichs"}, "diffusion": but("diffusion", "none")},
        "would hide the diffusion",
    ),
    *(({"equations": {"product"}, side: {"flow"}}, "A Flow needs") for side in ("left", "right")),
    ({"scheme": {"weno5"}, "method": {"euler", "ssprk2"}}, "linearly unstable"),
    *(
        (rule, "does not go with the scheme")
        for rule in (
            {"method": {"lagrangian-eulerian"}, "scheme": but("scheme", "no-flow")},
            {"method": {"lagrangian-eulerian"}, "law": SYSTEMS},
            {"method": {"lagrangian-eulerian"}, "equations": GENERAL},
            {"method": {"hancock"}, "equations": GENERAL, "diffusion": but("diffusion", "none")},
            {"method": {"hancock"}, "scheme": but("scheme", "muscl")},
            {"method": {"hancock"}, "law": {"nonlocal", "shared speed"}},
            {"method": {"hancock"}, "law": SYSTEMS, "diffusion": but("diffusion", "none")},
        )
    ),
]
# What runs on a line, and is refused on a plane. There, a flux in x makes a general balance law.
REFUSED_ON_A_PLANE = (
    "is for one dimension",
    "needs to know what is continuous",
    "does not go with the scheme",
    "would hide the diffusion",
)
_NOT_RUN = MEANINGLESS + [rule for rule, _ in REFUSED]


def meets(case, rule):
    return all(case.get(feature) in values for feature, values in rule.items())


def refusals(case):
    """Return the reasons for which a case may be refused."""
    return [reason for rule, reason in REFUSED if meets(case, rule)]


def completed(case, preferred, rules=_NOT_RUN):
    """Fill in the missing features so that no rule is met, or return None if that cannot be."""
    if any(meets(case, rule) for rule in rules):
        return None
    # The features that the rules tie together come first, so that a dead end shows early.
    order = ("law", "equations", "diffusion", "scheme", "method", "left", "right", *FEATURES)
    for name in order[:7] if len(case) <= 4 else ():
        values = [case[name]] if name in case else FEATURES[name]
        if all(any(meets(case | {name: v}, rule) for rule in rules) for v in values):
            return None
    feature = next((name for name in order if name not in case), None)
    if feature is None:
        return {name: case[name] for name in FEATURES}
    attempts = (completed(case | {feature: v}, preferred, rules) for v in preferred(case, feature))
    return next(filter(None, attempts), None)


def plain_first(case, feature):
    return FEATURES[feature]


def pairs_in(case):
    return {frozenset(pair) for pair in combinations(case.items(), 2)}


def all_pairs():
    return [
        {first: a, second: b}
        for first, second in combinations(FEATURES, 2)
        for a, b in product(FEATURES[first], FEATURES[second])
    ]


def covering_cases(seed):
    """Return cases that run, and that hold every pair of values which can run together."""
    rng, cases, covered = random.Random(seed), [], set()

    def newest_first(case, feature):
        values = rng.sample(FEATURES[feature], len(FEATURES[feature]))
        return sorted(
            values,
            key=lambda v: sum(frozenset([item, (feature, v)]) in covered for item in case.items()),
        )

    pairs = all_pairs()
    for pair in rng.sample(pairs, len(pairs)):
        if frozenset(pair.items()) not in covered and (case := completed(pair, newest_first)):
            cases.append(case)
            covered |= pairs_in(case)
    return cases


def lone_cases(seed):
    """Return a case for each law and each value, with little else.

    A fault in a short cut shows only where no other feature turns that short cut off.
    """
    rng = random.Random(seed)

    def plain_problem(case, feature):
        values = FEATURES[feature]
        is_free = feature == "scheme" or (feature == "right" and "end data" in case)
        return rng.sample(values, len(values)) if is_free else values

    pairs = [pair for pair in all_pairs() if "law" in pair]
    cases = [completed(pair, plain_problem) for pair in pairs]
    return list({name_of(case): case for case in cases if case}.values())


def refused_cases():
    """Return a case for each combination in each rule of `REFUSED`."""
    cases = []
    for rule, _ in REFUSED:
        others = [other for other in _NOT_RUN if other is not rule]
        for values in product(*map(sorted, rule.values())):
            chosen = dict(zip(rule, values, strict=True))
            case = completed(chosen, plain_first, others)
            cases.append(case or completed(chosen, plain_first, MEANINGLESS))
    return [case for case in cases if case]


def name_of(case):
    unusual = (f"{f}={v}" for f, v in case.items() if f != "law" and v != PLAIN[f])
    return ", ".join([case["law"], *unusual])


def case_named(name):
    """Invert `name_of`."""
    law, *items = name.split(", ")
    given = dict(item.split("=") for item in items)
    return PLAIN | given | {"law": law, "threads": int(given.get("threads", 1))}
