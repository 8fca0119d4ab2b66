"""Runs pip, even in a Python that has it only as a wheel: run_pip.py WHEEL_FOLDER ARGUMENTS."""

import runpy
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

NO_PIP = 42

if __name__ == "__main__":
    sys.path[:] = [place for place in sys.path if Path(place) != Path(__file__).resolve().parent]
    offered = sys.argv.pop(1)
    if find_spec("pip") is None:
        bundled = Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")
        folders = filter(None, [offered, str(bundled), sysconfig.get_config_var("WHEEL_PKG_DIR")])
        wheels = [wheel for folder in folders for wheel in sorted(Path(folder).glob("pip-*.whl"))]
        if not wheels:
            sys.exit(NO_PIP)
        sys.path.insert(0, str(wheels[0]))
    runpy.run_module("pip", run_name="__main__", alter_sys=True)
