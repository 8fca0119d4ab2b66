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
    sys.path.insert(0, setting["inside"])
    faulthandler.enable(sys.__stderr__)
    os.environ["BND_FAMILY"], breaches = str(os.getpid()), Path(setting["folder"], "breaches")
    uncaught, report = [], {}
    sys.excepthook = lambda *error: uncaught.append("".join(traceback.format_exception(*error)))
    steps, user = import_module(setting["steps"]), import_module("user")
    for name, step in list(vars(steps).items()):
        if name.startswith("step_"):
            faulthandler.dump_traceback_later(setting["patience"], exit=True, file=sys.__stderr__)
            print(f"{time.strftime('%X')} {name}", file=sys.__stderr__, flush=True)
            try:
                step()
            except Exception:
                uncaught.append(traceback.format_exc())
                user.cancel_jobs()
            if breaches.exists():
                uncaught.append(breaches.read_text())
                breaches.unlink()
            report[name[5:]] = "\n".join(uncaught) or "passed"
            uncaught.clear()
            Path(setting["folder"], "report.json").write_text(json.dumps(report))
    user.quit_qgis()


def run_or_leave():
    try:
        run_steps()
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)


QTimer.singleShot(500, run_or_leave)
