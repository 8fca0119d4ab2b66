"""Which kernel is in use."""

from __future__ import annotations

import os

from ..model.errors import InputError
from ..support.language import tr
from ..support.requirements import OPTIONAL, examine, is_enough


def _numba_imports() -> bool:
    return is_enough(examine("numba")[0], OPTIONAL["numba"])


def kernel_name() -> str:
    """``numba`` if it can be imported, else ``numpy``; ``BND_KERNEL`` forces one."""
    name = os.environ.get("BND_KERNEL", "").strip().lower()
    if name not in ("", "numba", "numpy"):
        raise InputError(tr('BND_KERNEL is "{name}". Use numba or numpy.', name=name))
    if name == "numba" and not _numba_imports():
        raise InputError(tr("BND_KERNEL asks for numba, which is not installed."))
    return name or ("numba" if _numba_imports() else "numpy")
