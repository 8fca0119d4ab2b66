"""The child process's first lines: runs ``bnd`` from the plugin's folder.

The arguments come in a file, since a long list of links would not fit a Windows command line.
"""

import json
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    sys.path[:] = [str(here.parents[1]), *(place for place in sys.path if Path(place) != here)]
    arguments = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    sys.exit(import_module("bnd_engine.cli").main(arguments))
