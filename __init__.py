"""Budget Network Designer, the QGIS plugin."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import Plugin


def classFactory(iface: QgisInterface | None) -> Plugin:
    """What QGIS calls to load the plugin."""
    # QGIS forgets to unload some subpackages, and after an update they would be the old ones.
    stale_modules = [name for name in sys.modules if name.startswith(f"{__name__}.")]
    for name in stale_modules:
        del sys.modules[name]

    from .plugin import Plugin

    return Plugin(iface)
