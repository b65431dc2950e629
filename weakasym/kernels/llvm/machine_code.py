"""Turn LLVM's language into machine code, keep that on disk, and load it.

This needs llvmlite, which comes with Numba, but not Numba itself, whose start takes ten times as
long.
"""

import importlib.util
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import weakasym
from weakasym import kernels
from weakasym.kernels.llvm import compiler
from weakasym.storage import code_digest, digest, read_entry, write_entry

# The one function that a piece of machine code offers.
ENTRY = "entry"
# All that the code may call, besides Python. Any other name could crash the process.
_C_LIBRARY = ("sin", "cos", "tan", "fma", "floor", "log2", "memcpy", "memmove", "memset")

_LOCK = threading.Lock()
# An engine owns the memory of its code, so it lives as long as the process.
_engines: list[Any] = []
_addresses: dict[str, int] = {}


def machine_code_entry(source: str) -> str:
    """Name the entry for the machine code of a source, by everything that the code depends on."""
    return digest(f"{source}{weakasym.__version__}{compiler.processor()}{_tools()}")


@cache
def _tools() -> str:
    """Return a digest of Python's version, of the compilers, and of this package's files."""
    paths = sorted(Path(kernels.__file__).parent.rglob("*.py"))
    for package in ("numba", "llvmlite"):
        # Reading the version from its file spares an import, and a search of all the metadata.
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            paths += Path(spec.origin).parent.glob("_version.py")
    return code_digest(paths)


@lru_cache(maxsize=256)
def _entry_name(source: str) -> str:
    return machine_code_entry(source)


def is_loaded(source: str) -> bool:
    """Tell whether this process holds the machine code of a source."""
    return source in _addresses


def is_cached(source: str) -> bool:
    """Tell whether the machine code of a source is loaded, or intact on disk."""
    return is_loaded(source) or read_entry(_entry_name(source)) is not None


def address(source: str, translate: Callable[[], str]) -> int:
    """Return the address of a source's machine code. `translate` gives it in LLVM's language."""
    with _LOCK:
        if source not in _addresses:
            code = read_entry(_entry_name(source))
            if code is None:
                machine = target_machine(_binding().get_process_triple(), *compiler.processor())
                code = machine.emit_object(optimised(translate(), machine))
                write_entry(_entry_name(source), code)
            _engines.append(_loaded(code))
            _addresses[source] = _engines[-1].get_function_address(ENTRY)
        return _addresses[source]


@cache
def _binding() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def target_machine(triple: str, processor: str, features: str) -> Any:
    """Describe a processor to LLVM, with the settings that Numba uses for code in memory."""
    target = _binding().Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(processor, features, 3, relocation, "jitdefault", jit=True)


def optimised(text: str, machine: Any) -> Any:
    """Return an optimised module that holds `ENTRY` and what it calls."""
    binding = _binding()
    module = binding.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for function in module.functions:
        if not function.is_declaration and function.name != ENTRY:
            function.linkage = "internal"
    module.verify()
    options = binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.loop_unrolling = False
    builder = binding.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    for function in module.functions:
        is_known = function.name in _C_LIBRARY or function.name.startswith(("llvm.", "Py"))
        if function.is_declaration and not is_known:
            raise RuntimeError(f"the compiled code calls {function.name}")
    return module


def _loaded(code: bytes) -> Any:
    binding = _binding()
    binding.check_jit_execution()
    machine = target_machine(binding.get_process_triple(), *compiler.processor())
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    missing = [
        name for name in (*_C_LIBRARY, "PyEval_SaveThread") if not binding.address_of_symbol(name)
    ]
    if missing:
        raise RuntimeError(f"the function {missing[0]} cannot be found")
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine
