"""Numba decorators with one set of options and a disk cache that notices changed callees."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numba

from lowthrust_nog._native.cache import Kept, cache_root, kernel_folder, lasting_root
from lowthrust_nog._native.pipeline import HelperPipeline, Pipeline
from lowthrust_nog._native.pointers import KERNEL_SIGNATURE

_log = logging.getLogger("lowthrust_nog")
# Not the whole of fastmath: the integrator relies on NaN comparing false.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
# A generated kernel's order of operations is arbitrary, so the compiler may choose a faster one.
_KERNEL_OPTIONS = {**_OPTIONS, "fastmath": {"contract", "reassoc", "nsz"}}
before_compiling: list[Callable[[], None]] = []  # called for each function that the cache lacks


@cache
def _announce() -> None:
    if lasting_root() is None:
        _log.warning("Compiling the numerical kernels.")
        _tell_of_no_cache()
    else:
        _log.warning(
            "Compiling the numerical kernels, once for each model. Later runs use the cache."
        )


@cache
def _tell_of_no_cache() -> None:
    _log.warning(
        "The kernels' cache cannot be written, so the next run will compile them again: set "
        "NUMBA_CACHE_DIR to a folder with a short path and some free space."
    )


def _compiled(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    """A cache that cannot be written only costs time."""
    root, previous = cache_root(), numba.config.CACHE_DIR
    if root is not None:
        kept = Kept(kernel_folder(root, function), function.__name__)
        with suppress(OSError):
            if not kept.check():
                _announce()
                for notify in before_compiling:
                    notify()
            kept.folder.mkdir(parents=True, exist_ok=True)  # or Numba would choose another
            numba.config.CACHE_DIR = str(kept.folder)
            try:
                compiled = decorator(cache=True, pipeline_class=Pipeline)(function)
            finally:
                numba.config.CACHE_DIR = previous
            if not kept.seal():
                _tell_of_no_cache()
            return compiled
    _announce()
    _tell_of_no_cache()
    return decorator(cache=False, pipeline_class=Pipeline)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """A model's kernel. Callers take its `address`, so they compile once for all models."""
    return _compiled(partial(numba.cfunc, KERNEL_SIGNATURE, **_KERNEL_OPTIONS), function)


def entry(signature: str) -> Callable[[Callable[..., Any]], Any]:
    """A function that Python calls. It compiles or loads on import, and releases the GIL."""
    return partial(_compiled, partial(numba.njit, signature, nogil=True, **_OPTIONS))


def helper(function: Callable[..., Any], **options: bool) -> Any:
    """A function that only compiled code calls. It is cached as a part of its callers."""
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(pipeline_class=HelperPipeline, **options, **_OPTIONS)(function)
    if template := getattr(dispatcher, "get_call_template", None):
        # Numba would compile it once more for each constant that it is called with.
        dispatcher.get_call_template = lambda kinds, named: template(
            tuple(map(_plain, kinds)), named
        )
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that is copied into each caller, which then computes only the results it uses."""
    return helper(function, forceinline=True)


def _plain(kind: Any) -> Any:
    if isinstance(kind, numba.types.BaseAnonymousTuple):
        return numba.types.BaseTuple.from_types([_plain(each) for each in kind])
    return numba.types.unliteral(kind)
