"""Which kernel is in use.

A *kernel* is the code that finds routes: compiled by Numba, or portable, which needs only NumPy and
SciPy.
"""

from __future__ import annotations

import os

from ..model.errors import InputError
from ..support.language import tr
from ..support.requirements import OPTIONAL_PACKAGES, is_at_least, package_status


def kernel_name() -> str:
    """``numba`` if it can be imported, else ``numpy``; ``BND_KERNEL`` forces one."""
    forced = os.environ.get("BND_KERNEL", "").strip().lower()
    if not forced:
        return "numba" if _has_numba() else "numpy"

    if forced not in ("numba", "numpy"):
        raise InputError(tr('BND_KERNEL is "{name}". Use numba or numpy.', name=forced))
    if forced == "numba" and not _has_numba():
        raise InputError(tr("BND_KERNEL asks for numba, which is not installed."))
    return forced


def _has_numba() -> bool:
    """Whether a recent enough Numba can be imported."""
    return is_at_least(package_status("numba").version, OPTIONAL_PACKAGES["numba"])
