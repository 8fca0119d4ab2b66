"""Budget-constrained network design: with this budget, which roads should we build?

The public names are listed in ``__init__.pyi``. They load on first use, so that the QGIS plugin
can share this package's light modules without importing NumPy or GeoPandas.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "1.1.0"

_STUB = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOME = {name: home for home, name in re.findall(r"^from (\S+) import (\w+)", _STUB, re.M)}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOME[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
