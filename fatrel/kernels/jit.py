"""Numba decorators: cached entry kernels, and the scalar functions that they inline.

Kernels are compiled for the processor's vector width, so the last digits may differ between kinds
of processor.
"""

import contextlib
import functools
import hashlib
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_PACKAGE_PARENT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from (fatrel[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# No `nnan` or `ninf`: NaN and infinity carry meaning in every kernel.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def inline(function: Function) -> Function:
    """A scalar function that is inlined into its callers, so that their loops vectorise."""
    # It allocates nothing, so it need not count references to the arrays that it is given.
    return numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)


def routine(function: Function) -> Function:
    """A part of a kernel that may allocate, and keeps the processor's registers to itself."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def light_routine(function: Function) -> Function:
    """A routine that allocates nothing, and so is called without counting references."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)


def kernel(function: Function) -> Function:
    """An entry point that releases the GIL and is cached on disk."""
    return _cached(function, _OPTIONS)


def reduction(function: Function) -> Function:
    """A kernel whose sums may be reordered into vector lanes."""
    return _cached(function, _OPTIONS | {"fastmath": {"contract", "reassoc"}})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    # Numba names the cache file after the function and watches only the function's own file.
    # With the hash in the name, a change in any inlined file misses the cache too.
    function.__qualname__ += "_" + source_hash(function.__module__)
    dispatcher = numba.njit(**options)(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = _QuickCache(function)
    return dispatcher


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, without the half second that it spends importing its compiler."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # a damaged entry is a miss, and is written anew
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only the next run's time
            super().save_overload(signature, compiled)


@functools.cache
def source_hash(module: str, root: Path = _PACKAGE_PARENT) -> str:
    """A hash of a module's source and of all that its top level imports from this package."""
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources and (found := _source(name, root)):
            sources[name], imports = found
            pending += imports
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:12]


@functools.cache
def _source(module: str, root: Path) -> tuple[str, list[str]] | None:
    """Its text, and the names of what it imports."""
    path = root.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    if not file.is_file():
        return None
    text, imports = file.read_text(encoding="utf-8"), []
    for parent, members in _OWN_IMPORT.findall(text):
        imports += [parent, *(f"{parent}.{word}" for word in re.findall(r"\w+", members))]
    return text, imports


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why a run pauses. Numba sends the event only on a cache miss."""

    told = False

    def on_start(self, compilation: Any) -> None:
        if not self.told and compilation.data["dispatcher"].__module__.startswith("fatrel."):
            self.told = True
            _log.info("compiling the numerical kernels; later runs load them from a cache")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
