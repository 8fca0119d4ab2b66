"""The child process's first lines: runs ``bnd serve`` from the plugin's folder.

The installed packages come by a variable of our own: PYTHONPATH cannot hold every folder name.
"""

import os
import sys
from importlib import import_module
from pathlib import Path

_FIRST_DESCRIPTOR = 3  # After standard input, output and error.
_DESCRIPTOR_LIMIT = 4096  # The system's own limit can be too large to close them one by one.


def _set_import_path() -> None:
    """Put the plugin first and the installed packages next. Take this script's folder off."""
    script_folder = Path(__file__).resolve().parent
    plugin_folder = script_folder.parents[1]

    first = [str(plugin_folder)]
    if packages := os.environ.get("BND_PACKAGES"):
        first.append(packages)
    sys.path[:] = first + [entry for entry in sys.path if Path(entry) != script_folder]


if __name__ == "__main__":
    if os.name == "posix":  # Files that QGIS has open are inherited, and would stay open here.
        os.closerange(_FIRST_DESCRIPTOR, _DESCRIPTOR_LIMIT)
    _set_import_path()
    cli = import_module("bnd_engine.cli")
    sys.exit(cli.main(["serve", *sys.argv[1:]]))
