"""The child process's first lines: runs ``bnd serve`` from the plugin's folder.

The installed packages come by a variable of our own: PYTHONPATH cannot hold every folder name.
"""

import os
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    if os.name == "posix":  # Files that QGIS has open are inherited, and would stay open here.
        os.closerange(3, 4096)
    here = Path(__file__).resolve().parent
    first = [str(here.parents[1]), *filter(None, [os.environ.get("BND_PACKAGES")])]
    sys.path[:] = [*first, *(place for place in sys.path if Path(place) != here)]
    sys.exit(import_module("bnd_engine.cli").main(["serve", *sys.argv[1:]]))
