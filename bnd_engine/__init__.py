"""Budget-constrained network design: with this budget, which roads should we build?

The public names are listed in ``__init__.pyi``. They load on first use, so that the QGIS plugin
can share this package's light modules without importing NumPy or GeoPandas.
"""

import re
from importlib import import_module
from pathlib import Path

__version__ = "1.2.0"


def _public_names() -> dict[str, str]:
    """The module of each public name, from the stub's ``from MODULE import NAME`` lines."""
    stub = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
    imports = re.findall(r"^from (\S+) import (\w+)", stub, re.MULTILINE)
    return {name: module for module, name in imports}


_MODULE_OF = _public_names()
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
