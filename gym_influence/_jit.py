"""Numba decorators with a cache that stays right across edits and read-only installs."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

# Without Numba's runtime, passing an array costs no atomic reference count.
SUBROUTINE_OPTIONS: Any = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


@functools.cache
def _source_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@numba.njit(forceinline=True)
def integer(value: Any) -> int:
    """Cast to int64, or Numba would compile a callee again for each literal or narrow type."""
    return np.int64(value)  # type: ignore[return-value]


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    # Numba notices edits to the function's own file only, not to the neighbouring files whose
    # code it compiles in. It names cache files after the qualified name.
    function.__qualname__ += "_" + _source_digest(Path(inspect.getfile(function)).parent)
    try:
        return numba.njit(function, cache=True, error_model="numpy")
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(function, error_model="numpy")


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only compiled code calls, and that makes no array."""
    return numba.njit(function, **SUBROUTINE_OPTIONS)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small function into the compiled functions that call it."""
    return numba.njit(function, forceinline=True, error_model="numpy")
