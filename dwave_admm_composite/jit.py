"""Numba's decorators as we use them. Only modules of kernels import this.

Numba's own cache looks only at a kernel's file, so we name each entry after all that is compiled
into it. Where a private part of Numba is missing or fails, we do without that part.
"""

import copy
import functools
import hashlib
import inspect
import logging
import pickle
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler import Compiler

from . import references
from .references import by_reference

COMPILING = "compiling, which takes some seconds and is saved for later runs"
NOT_SAVED = (
    "the compiled code cannot be saved, so every process will compile it again; set "
    "NUMBA_CACHE_DIR to a folder that can be written"
)

logger = logging.getLogger(__name__)

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


class Cache:
    """Whether all that this process has compiled was saved."""

    is_whole = True


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls. It must allocate nothing, and it releases the GIL."""
    if numba.config.DISABLE_JIT:
        return function
    inner = helper(function)

    def enter(*arguments: Any) -> Any:
        return inner(*by_reference(arguments))

    enter.__qualname__ = function.__qualname__
    compiled = _jitted(enter)
    with suppress(Exception):
        cache = copy.copy(compiled._cache)  # the one that keeps nothing
        cache.load_overload = partial(_load, compiled)
        cache.save_overload = partial(_save, compiled)
        compiled._cache = cache
    return cast(Kernel, compiled)


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. It stays out of line, whatever its caller does."""
    return cast(Kernel, _jitted(function, no_cpython_wrapper=True, forceinline=False))


def inlined(function: Kernel) -> Kernel:
    """Compile a helper into its callers, where a call would cost as much as it does."""
    return cast(Kernel, _jitted(function, no_cpython_wrapper=True, forceinline=True))


@functools.cache
def interpreted(compiled: Kernel) -> Kernel:
    """Return a kernel or a helper as plain Python, with all that it calls."""
    function: Any = getattr(compiled, "py_func", None)
    if function is None:
        return compiled
    if function.__closure__:  # a kernel's entry
        return cast(Kernel, interpreted(function.__closure__[0].cell_contents))
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "py_func"):
            scope[name] = interpreted(scope[name])
    return cast(Kernel, FunctionType(function.__code__, scope))


def _jitted(function: Kernel, **hints: Any) -> Any:
    """Pass on the hints that this Numba knows. They only save time."""
    # Without `_nrt=False`, every call counts references to each array in its arguments.
    hints |= {"_nrt": False, "no_cfunc_wrapper": True}
    try:
        known = numba.njit(function).targetdescr.options
    except AttributeError:
        known = None
    hints = {name: value for name, value in hints.items() if hasattr(known, name)}
    if "no_cpython_wrapper" in hints:
        hints["pipeline_class"] = _LinkedOnly
    compiled = numba.njit(nogil=True, error_model="numpy", **hints)(function)
    with suppress(AttributeError):
        compiled.get_call_template = partial(_widened, compiled.get_call_template)
    return compiled


class _LinkedOnly(Compiler):  # type: ignore[misc]
    """Leaves a helper's machine code to its kernel. Numba would make it anew at every depth."""

    def compile_extra(self, function: Any) -> Any:
        with suppress(AttributeError):
            codegen = copy.copy(self.state.targetctx.codegen())
            library = codegen.create_library(function.__qualname__)
            if library._optimize_final_module and library._finalize_final_module:
                codegen.set_env = library._optimize_final_module = lambda *_: None
                library._finalize_final_module = partial(setattr, library, "_finalized", True)
                library.add_ir_module = partial(_add_apart, library.add_ir_module)
                self.state.library = library
        return super().compile_extra(function)


def _add_apart(add_ir_module: Callable[[Any], None], module: Any) -> None:
    """Keep a helper out of its callers. LLVM's time grows faster than a function's length."""
    for function in module.functions:
        if not function.is_declaration and "alwaysinline" not in function.attributes:
            function.attributes.add("noinline")
    add_ir_module(module)


def _widened(get_call_template: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    """Compile a helper once for all whole numbers, not for each width and each literal."""
    plain = map(numba.types.unliteral, arguments)
    wide = (numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in plain)
    return get_call_template(tuple(wide), keywords)


def _load(compiled: Any, *arguments: Any, **keywords: Any) -> Any:
    with suppress(Exception):
        cache = _cache_for(compiled, arguments[0])
        try:
            if (loaded := cache.load_overload(*arguments, **keywords)) is not None:
                return loaded
        except Exception:
            cache.flush()  # so that the next save mends it
    _warn_once(COMPILING)
    return None


def _save(compiled: Any, *arguments: Any, **keywords: Any) -> None:
    try:
        _cache_for(compiled, arguments[0]).save_overload(*arguments, **keywords)
    except Exception:
        Cache.is_whole = False
        _warn_once(NOT_SAVED)


@functools.cache
def _warn_once(message: str) -> None:
    logger.warning(message)


def _cache_for(compiled: Any, signature: Any) -> Any:
    """Return a cache with files of its own, as a shared index can point to an older kernel."""
    from numba.core.caching import FunctionCache

    contents = numba.__version__, _contents(compiled), _contents(tuple(signature))
    (inner,) = (cell.cell_contents.py_func for cell in compiled.py_func.__closure__)
    # Its cells are left empty, as Numba would add a dispatcher's own random number to the key.
    named = FunctionType(
        inner.__code__, {}, closure=tuple(CellType(None) for _ in inner.__closure__ or ())
    )
    named.__qualname__ += "-" + hashlib.sha256(repr(contents).encode()).hexdigest()[:16]
    return FunctionCache(named)


def _contents(value: Any, names: tuple[str, ...] = ()) -> Any:
    """Spell out what Numba compiles in of a value. Of a module, only the given names count."""
    if isinstance(value, ModuleType):
        return [_contents(vars(value)[name], names) for name in names if name in vars(value)]
    if value is by_reference:
        return inspect.getsource(references)
    if function := getattr(value, "py_func", None):
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        bound = _contents((function.__defaults__, *cells))
        return value.targetoptions, bound, _code(function.__code__, function.__globals__)
    if isinstance(value, (tuple, numba.types.BaseTuple)):  # fields are compiled in by position
        fields = getattr(value, "fields", getattr(value, "_fields", None))
        return fields, [_contents(item) for item in value]
    if isinstance(value, numba.types.Type):
        return str(value)
    return getattr(value, "_fields", None), pickle.dumps(value)


def _code(code: CodeType, scope: Mapping[str, Any]) -> Any:
    constants = [_code(c, scope) if isinstance(c, CodeType) else repr(c) for c in code.co_consts]
    used = [_contents(scope[name], code.co_names) for name in code.co_names if name in scope]
    return code.co_code, code.co_names, code.co_varnames, constants, used
