"""Compiles marked functions with Numba, if that kernel is in use.

Methods are written once, in the part of Python that Numba accepts and without allocating.
``Network.run`` gives either the function itself or its compiled twin.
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
from typing import Any, TypeVar

from ..support.folders import probe

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime nothing is reference-counted, which would cost more than a repair does.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_pending: list[tuple[Callable[..., Any], Callable[..., Any], bool, type | None]] = []
_lock = threading.RLock()


def compilable(function: Function) -> Function:
    """Let compiled code call this function."""
    _pending.append((function, function, False, None))
    return function


def inlined(function: Function) -> Function:
    """As ``compilable``, for a function so hot that passing its arguments would show."""
    _pending.append((function, function, True, None))
    return function


def implements(operation: Callable[..., Any], state: type) -> Callable[[Function], Function]:
    """Make compiled code run the decorated function for ``operation`` on a ``state``."""

    def mark(function: Function) -> Function:
        _pending.append((operation, function, True, state))
        return function

    return mark


@cache
def cache_folder() -> str | None:
    """A private folder for compiled code, outside the install folder, which may be read-only.

    Numba notices changes only to a function's own file, so the name is a digest of them all.
    """
    package = Path(__file__).parents[1]
    sources = sorted(
        [
            *package.glob("routing/*.py"),
            *package.glob("methods/**/*.py"),
            *package.glob("traffic/*.py"),
        ]
    )
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    variables = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")
    base = next(filter(None, map(os.environ.get, variables)), os.path.expanduser(usual))
    user = os.getuid() if hasattr(os, "getuid") else 0
    for root in (Path(base, "bnd-engine"), Path(tempfile.gettempdir(), f"bnd-engine-{user}")):
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid == user:  # Another user's files would run as our code.
                (root / digest).mkdir(exist_ok=True)
                probe(root / digest)
                return str(root / digest)
        except OSError:
            continue
    return None


def _choose(body: Callable[..., Any], state: type | None) -> Callable[..., Any]:
    return lambda *types: body if state is None or types[0].instance_class is state else None


@cache
def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """The compiled twin of a function. It releases the GIL, and its code is cached on disk."""
    numba = importlib.import_module("numba")
    extending = importlib.import_module("numba.extending")
    with _lock:
        while _pending:
            name, body, inline, state = _pending.pop()
            options = _OPTIONS | {"forceinline": inline}
            extending.overload(name, jit_options=options, strict=False)(_choose(body, state))
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, cache_folder() or ""
        try:
            return numba.njit(cache=bool(cache_folder()), nogil=True, **_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = before
