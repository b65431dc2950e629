"""What a release offered must still work: its calls, names, flags, JSON keys and stored runs."""

import inspect
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa
from weakasym.cli.main import main

FOLDER = Path(__file__).parent
INTERFACES = {
    release: json.loads((FOLDER / release / "interface.json").read_text(encoding="utf-8"))
    for release in ("6cb5fca", "b686df6")
}
CALLS = [(r, name) for r, old in INTERFACES.items() for name, call in old["calls"].items() if call]
RUNS = sorted(f"{path.parent.name}/{path.stem}" for path in FOLDER.glob("*/*.npz"))
# These are held to the scheme's error only. The first release let too much in at an inflow end,
# and the second left friction out of the balance at the ends.
CORRECTED = {"6cb5fca/inflow": 5e-3, "b686df6/river": 5e-5}
SHOCKS = wa.example("two-shocks")
RESULTS = {
    "problem": lambda: SHOCKS,
    "solution": lambda: wa.solve(SHOCKS, cells=20),
    "ode": lambda: wa.semidiscretize(SHOCKS, 20),
    "compare": lambda: wa.compare(SHOCKS, cells=20),
    "bounds": lambda: wa.stability_bounds("u^2/2", (0, 1)),
    "entropy": lambda: wa.verify_entropy(SHOCKS, cells=[20, 40, 80]),
    "diagnose": lambda: wa.diagnose(result("solution")),
    "family": lambda: wa.epsilon_family(SHOCKS, cells=20),
    "residual": lambda: wa.weak_residual(SHOCKS, cells=[20, 40]),
    "waves": lambda: wa.riemann_waves("u^2/2", 1, 0),
    "convergence": lambda: wa.convergence(SHOCKS, cells=[20, 40]),
    "sweep": lambda: wa.sweep(wa.example("traffic-forward"), {"vmax": [1]}, cells=20),
    "error": lambda: wa.error_bound(SHOCKS, None, result("solution").final),
    "gauges": lambda: wa.solve(SHOCKS, cells=20, gauges=[0.5]).gauges,
    "table": lambda: wa.table([0, 1], [0, 1]),
    "system solution": lambda: wa.solve(wa.example("sod"), cells=20),
}
COMMANDS = {
    "solve": "two-shocks --cells 20",
    "compare": "two-shocks --cells 20",
    "bounds": "two-shocks",
    "entropy": "two-shocks --cells 80",
    "converge": "two-shocks --cells 20 40",
    "examples": "",
    "error": "two-shocks --cells 20",
}


@cache
def result(name):
    return RESULTS[name]()


def released_names(key):
    names = {name for old in INTERFACES.values() for name in old["names"].get(key, ())}
    assert names
    return names


@pytest.mark.parametrize(("release", "name"), CALLS)
def test_released_calls_keep_their_arguments_and_defaults(release, name):
    owner, _, attribute = name.rpartition(".")
    now = inspect.signature(getattr(result(owner) if owner else wa, attribute)).parameters
    released = {entry[0]: entry for entry in INTERFACES[release]["calls"][name]}
    for position, (argument, kind, default) in enumerate(released.values()):
        parameter = now[argument]
        assert parameter.kind.name == kind
        if default is not None:
            assert repr(parameter.default) == default
        if kind == "POSITIONAL_OR_KEYWORD":
            assert list(now).index(argument) == position
    for added in (parameter for key, parameter in now.items() if key not in released):
        assert added.default is not added.empty or added.kind == added.VAR_KEYWORD


@pytest.mark.parametrize("release", INTERFACES)
def test_released_names_are_still_exported(release):
    assert {name for name in INTERFACES[release]["calls"] if "." not in name} <= set(wa.__all__)


@pytest.mark.parametrize("name", RESULTS)
def test_results_keep_their_attributes(name):
    assert [key for key in released_names(name) if not hasattr(result(name), key)] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_keep_their_flags_and_json_keys(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    assert released_names(f"{command} flags") <= set(words)
    main([command, *COMMANDS[command].split(), "--json"])
    assert released_names(f"{command} json") <= set(json.loads(capsys.readouterr().out))


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_opens_whole(name):
    run = wa.load(FOLDER / f"{name}.npz")
    with np.load(FOLDER / f"{name}.npz") as stored:
        for array in ("x", "t", "u"):
            np.testing.assert_array_equal(getattr(run, array), stored[array])
        header = json.loads(str(stored["weakasym"]))
    assert {key: getattr(run, key) for key in header["result"]} == header["result"]
    assert (run.steps, run.method) == (header["progress"]["steps"], header["options"]["method"])


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_is_reproduced_and_resumes(name):
    run = wa.load(FOLDER / f"{name}.npz")
    options = {"scheme": run.scheme, "method": run.method}
    options |= {"cfl": 0.3} if name == "b686df6/origin" else {}
    options |= {"gauges": run.gauges.x} if run.gauges else {}
    tolerance = CORRECTED.get(name, 1e-13)
    if run.method == "RK45":
        # Round-off steers RK45's steps, so the release itself is 4e-9 off on another processor.
        options, tolerance = options | {"rtol": 1e-11, "atol": 1e-13}, 1e-8
    again = wa.solve(run.problem, run.t, len(run.x), **options)
    np.testing.assert_allclose(again.u, run.u, rtol=0, atol=tolerance)
    if run.gauges:
        np.testing.assert_allclose(again.gauges.passed, run.gauges.passed, rtol=0, atol=tolerance)

    further = wa.resume(run, 0.15)
    np.testing.assert_array_equal(further.u[:-1], run.u)
    np.testing.assert_allclose(further.final, wa.resume(again, 0.15).final, rtol=0, atol=tolerance)
    assert np.abs(further.final - run.final).max() > 2 * tolerance
