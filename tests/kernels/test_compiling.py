"""The cache of machine code, the choice of back end, and what happens when compiling fails."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa
from weakasym import storage
from weakasym.kernels import backends
from weakasym.kernels.llvm import compiler, jit, machine_code

SINE = wa.example("sine")
LARGE_RUNS = """
import warnings, weakasym as wa
with warnings.catch_warnings(record=True, action="always") as caught:
    print(*(wa.solve(wa.example("sine"), t, 4000).backend for t in (0.3, 0.31)))
print(*(warning.category.__name__ for warning in caught if "runs on NumPy" in str(warning.message)))
"""
ORDERING = """
import heapq

def sort(items, heap):
    for i in range(len(items)):
        heapq.heappush(heap, (float(items[i, 0]), items[i, 1] + 0, items[i, 2] + 0))
    for i in range(len(items)):
        items[i, 0], items[i, 1], items[i, 2] = heapq.heappop(heap)
    return 0
"""


def python(code, **variables):
    run = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | variables, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.split()


@pytest.fixture
def fresh_process(monkeypatch):
    """Forget what this process has loaded, and whether Numba has failed."""
    monkeypatch.setattr(compiler, "_failures", [])
    monkeypatch.setattr(machine_code, "_addresses", {})
    backends.kernels_for.cache_clear()
    yield
    backends.kernels_for.cache_clear()


@pytest.mark.numba
@pytest.mark.slow
def test_a_second_process_needs_no_compiler_and_survives_damage(tmp_path):
    expected = str(wa.solve(SINE, cells=50, backend="numba").final[7])
    code = """
import sys, weakasym as wa
print(wa.solve(wa.example("sine"), cells=50, backend="numba").final[7])
print("numba" in sys.modules, "weakasym.kernels.llvm.blocks" in sys.modules)
"""
    folder = shutil.copytree(os.environ["WEAKASYM_CACHE_DIR"], tmp_path / "cache")
    variables = {"WEAKASYM_CACHE_DIR": str(folder), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    assert python(code, **variables) == [expected, "False", "False"]
    for path in folder.iterdir():
        if path.is_file() and path.name != machine_code.machine_code_entry("loop.advance"):
            data = path.read_bytes()
            path.write_bytes(data[:200] + bytes(500) + data[700:])
    assert python(code, **variables) == [expected, "False", "True"]
    assert not (tmp_path / "numba").exists()


def test_a_cache_that_cannot_be_written_is_no_error(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("WEAKASYM_CACHE_DIR", "file/cache")
    storage.write_entry("entry", b"code")
    assert storage.read_entry("entry") is None


@pytest.mark.numba
def test_an_entry_is_named_by_source_version_and_processor(monkeypatch):
    names = [machine_code.machine_code_entry("a"), machine_code.machine_code_entry("b")]
    monkeypatch.setattr(wa, "__version__", "99")
    names.append(machine_code.machine_code_entry("a"))
    monkeypatch.setattr(compiler, "processor", lambda: ("haswell", ""))
    assert len({*names, machine_code.machine_code_entry("a")}) == 4


@pytest.mark.slow
def test_a_small_problem_does_not_wait_for_the_compiler():
    code = (
        "import sys, weakasym as wa; wa.solve(wa.example('sine')); print('llvmlite' in sys.modules)"
    )
    assert python(code) == ["False"]


@pytest.mark.numba
@pytest.mark.slow
def test_a_first_large_run_compiles_its_stencil_but_not_the_loop(fresh_process, monkeypatch):
    monkeypatch.setenv("WEAKASYM_CACHE_DIR", "cache")
    problem = wa.Problem("u*(1 - u)", "x", (0, 1), boundary=("0.5 + t", "closed"), t_end=0.3)
    solution = wa.solve(problem, cells=5000)
    assert solution.backend == "numba"
    assert not jit.has_loop("advance")
    np.testing.assert_array_equal(solution.u, wa.solve(problem, cells=5000, backend="numpy").u)


@pytest.mark.numba
def test_costly_functions_are_compiled_whatever_ran_before(fresh_process):
    problem = SINE.replace(flux=" + ".join(f"sin({n}*u)/{n}" for n in range(1, 7)), t_end=0.02)
    runs = [wa.solve(problem, cells=n, scheme="rusanov").backend for n in (20, 2000, 20)]
    assert runs == ["numpy", "numba", "numpy"]


@pytest.mark.numba
@pytest.mark.slow
def test_a_numba_that_cannot_be_imported_gives_one_warning(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('Numba needs another NumPy')")
    path = os.pathsep.join([str(tmp_path), str(Path(wa.__file__).parents[1])])
    assert python(LARGE_RUNS, PYTHONPATH=path) == ["numpy", "numpy", "UserWarning"]


@pytest.mark.numba
@pytest.mark.parametrize("cause", ["NUMBA_DISABLE_JIT", "ZeroDivisionError"])
def test_a_failing_compiler_gives_one_warning(cause, fresh_process, monkeypatch):
    if cause == "NUMBA_DISABLE_JIT":
        monkeypatch.setenv(cause, "1")
    else:
        monkeypatch.setenv("WEAKASYM_CACHE_DIR", "cache")
        monkeypatch.setattr(machine_code, "optimised", lambda *arguments: 1 / 0)
    with pytest.warns(UserWarning, match=cause) as caught:
        assert [wa.solve(SINE, 0.3, 4000).backend for _ in range(2)] == ["numpy", "numpy"]
    assert len(caught) == 1
    with pytest.raises(wa.InputError, match=cause):
        wa.solve(SINE, backend="numba")


@pytest.mark.numba
@pytest.mark.slow
def test_one_callers_choice_does_not_bind_another(fresh_process, monkeypatch):
    by_name = wa.semidiscretize(SINE, 20, backend="numba")
    d = by_name._discretization
    kernels = d.kernels(d.region)
    automatic = kernels.choose("auto", 1e6, 1000)
    assert automatic.name == "numba"
    monkeypatch.setattr(jit, "has_loop", lambda name: False)
    assert kernels.load(d.backend, 20, 0).is_loop_compiled
    kernels.choose("numba", 1, 20)
    assert not kernels.load(automatic, 20, 0).is_loop_compiled


@pytest.mark.numba
@pytest.mark.slow
def test_a_plain_function_is_kept_like_the_time_loop(tmp_path):
    (tmp_path / "ordering.py").write_text(ORDERING)
    code = """
import sys, numpy as np, ordering
from weakasym.kernels.llvm import array_heap, jit
items = np.random.default_rng(0).integers(0, 4, (200, 3))
arguments = items.astype(np.int32), array_heap.ArrayHeap.with_room(len(items))
function = jit.compiled_function(ordering.sort, arguments)
function(*arguments)
print(arguments[0].tolist() == sorted(items.tolist()), "numba" in sys.modules)
for wrong in (np.int64, np.float32):
    try:
        function(items.astype(wrong), arguments[1])
    except TypeError:
        print("refused")
"""
    path = os.pathsep.join([str(tmp_path), str(Path(wa.__file__).parents[1])])
    variables = {"WEAKASYM_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": path}
    compiled, loaded = (["True", word, "refused", "refused"] for word in ("True", "False"))
    assert python(code, **variables) == compiled
    assert python(code, **variables) == loaded
    for entry in filter(Path.is_file, (tmp_path / "cache").iterdir()):
        entry.write_bytes(entry.read_bytes()[:-100] + bytes(100))
    assert python(code, **variables) == compiled


def test_without_numba(monkeypatch):
    monkeypatch.setattr(compiler, "is_installed", lambda: False)
    assert wa.semidiscretize(SINE, 100_000).backend == "numpy"
    with pytest.raises(wa.InputError, match="'fast' extra"):
        wa.solve(SINE, backend="numba")


@pytest.mark.numba
@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_on_aarch64_only_exact_products_fuse(scheme):
    from llvmlite import binding

    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    machine = machine_code.target_machine("arm64-apple-macosx", "apple-m1", "")

    def fused(text):
        assembly = machine.emit_assembly(machine_code.optimised(text, machine))
        return len(re.findall(r"\bfn?m(?:la|ls|add|sub)\b", assembly))

    problem = SINE.replace(flux="a*u^3 + u/3", parameters={"a": 0.7})
    source = wa.semidiscretize(problem, scheme=scheme, backend="numba").source
    factors = re.findall(r"multiply_add\(\(?(-?[\d.]+)", source)
    assert len(factors) == source.count("multiply_add(")
    assert all(abs(np.frexp(float(factor))[0]) == 0.5 for factor in factors)
    # With those products written out, none may fuse. With the flag on the sums, some would.
    written_out = source.replace("lanes.multiply_add", "(lambda a, b, c: a * b + c)")
    text = jit.translated(written_out, "stencil")
    assert fused(text) == 0
    assert fused(re.sub(r"= (fadd|fmul)", r"= \1 contract", text)) > 0
