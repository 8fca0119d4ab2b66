"""Run by `qgis --code`: calls each step in turn, and writes how it went."""

import faulthandler
import json
import os
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

from qgis.PyQt.QtCore import QTimer


def run_steps():
    setting = json.loads(os.environ["BND_TEST"])
    folder = Path(setting["folder"])
    sys.path.insert(0, setting["inside"])
    faulthandler.enable(sys.__stderr__)
    os.environ["BND_FAMILY"] = str(os.getpid())

    # An exception in a Qt slot does not reach the step that caused it, but must fail it.
    errors = []
    sys.excepthook = lambda *error: errors.append("".join(traceback.format_exception(*error)))

    steps = import_module(setting["steps"])
    user = import_module("user")
    report = {}
    for name, step in list(vars(steps).items()):
        if not name.startswith("step_"):
            continue
        faulthandler.dump_traceback_later(setting["patience"], exit=True, file=sys.__stderr__)
        print(f"{time.strftime('%X')} {name}", file=sys.__stderr__, flush=True)
        try:
            step()
        except Exception:
            errors.append(traceback.format_exc())
            user.cancel_jobs()
        errors.extend(take_breaches(folder))

        report[name.removeprefix("step_")] = "\n".join(errors) or "passed"
        errors.clear()
        (folder / "report.json").write_text(json.dumps(report))
    user.quit_qgis()


def take_breaches(folder):
    """What Windows would have refused since the last call, as `windows_rules` has noted it."""
    path = folder / "breaches"
    if not path.exists():
        return []
    text = path.read_text()
    path.unlink()
    return [text]


def run_or_leave():
    try:
        run_steps()
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)


QTimer.singleShot(500, run_or_leave)
