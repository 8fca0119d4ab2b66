"""Compiles marked functions with Numba, if that kernel is in use.

Methods are written once, in the part of Python that Numba accepts and without allocating.
``Network.run`` gives either the function itself or its compiled twin.

The decorators leave a function as it is, and only note it. Numba is imported, and told of the
noted functions, when ``compiled`` is called.
"""

from __future__ import annotations

import hashlib
import importlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from ..support.folders import require_writable_folder

AnyFunction = Callable[..., Any]
Function = TypeVar("Function", bound=AnyFunction)

# An unsigned index spares compiled code the test for counting from the end of an array.
if TYPE_CHECKING:
    unsigned = int
    unsigned32 = int
    signed = int
else:
    unsigned = np.uint64
    unsigned32 = np.uint32
    signed = np.int64

# Without Numba's runtime nothing is reference-counted, which would cost more than a repair does.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_FOLDERS_WITH_COMPILED_CODE = ("routing", "methods", "traffic")


class _Overload(NamedTuple):
    """Where compiled code calls ``called``, it runs ``body``."""

    called: AnyFunction
    body: AnyFunction
    inline: bool
    state: type | None = None  # If given, only where the first argument is of this class.


_pending: list[_Overload] = []
_lock = threading.RLock()


def compilable(function: Function) -> Function:
    """Let compiled code call this function."""
    _pending.append(_Overload(function, function, inline=False))
    return function


def inlined(function: Function) -> Function:
    """As ``compilable``, for a function so hot that passing its arguments would show."""
    _pending.append(_Overload(function, function, inline=True))
    return function


def implements(operation: AnyFunction, state: type) -> Callable[[Function], Function]:
    """Make compiled code run the decorated function for ``operation`` on a ``state``."""

    def mark(function: Function) -> Function:
        _pending.append(_Overload(operation, function, inline=True, state=state))
        return function

    return mark


@cache
def compiled(function: AnyFunction) -> AnyFunction:
    """The compiled twin of a function. It releases the GIL, and its code is cached on disk."""
    numba = importlib.import_module("numba")
    with _lock:
        while _pending:
            _register(_pending.pop())

        folder = cache_folder()
        usual_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = folder or ""
        try:
            return numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = usual_folder


def _register(overload: _Overload) -> None:
    """Tell Numba of an overload."""

    def choose_body(*types: Any, **keyword_types: object) -> AnyFunction | None:
        if overload.state is None or types[0].instance_class is overload.state:
            return overload.body
        return None

    extending = importlib.import_module("numba.extending")
    options = _OPTIONS | {"forceinline": overload.inline}
    extending.overload(overload.called, jit_options=options, strict=False)(choose_body)


@cache
def cache_folder() -> str | None:
    """A private folder for compiled code, outside the install folder, which may be read-only."""
    digest = _digest_of_sources()
    user = os.getuid() if hasattr(os, "getuid") else 0
    roots = (_user_cache() / "bnd-engine", Path(tempfile.gettempdir(), f"bnd-engine-{user}"))
    for root in roots:
        folder = root / digest
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid != user:  # Another user's files would run as our code.
                continue
            folder.mkdir(exist_ok=True)
            require_writable_folder(folder)
        except OSError:
            continue
        return str(folder)
    return None


def _digest_of_sources() -> str:
    """A digest of all compiled code: Numba itself notices changes only to a function's own file."""
    package = Path(__file__).parents[1]
    sources: list[Path] = []
    for folder in _FOLDERS_WITH_COMPILED_CODE:
        sources += (package / folder).rglob("*.py")
    text = b"".join(path.read_bytes() for path in sorted(sources))
    return hashlib.sha256(text).hexdigest()[:16]


def _user_cache() -> Path:
    """The folder in which this user's programs keep their caches."""
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            return Path(os.environ[variable])
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.path.expanduser(usual))
