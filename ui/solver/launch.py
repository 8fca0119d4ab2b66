"""The child process's first lines: runs ``bnd serve`` from the plugin's folder."""

import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    sys.path[:] = [str(here.parents[1]), *(place for place in sys.path if Path(place) != here)]
    sys.exit(import_module("bnd_engine.cli").main(["serve", *sys.argv[1:]]))
