"""Windows' rule, on Linux: a file that is open, loaded or a working folder cannot be removed.

Every process of a test runs this. A breach is refused as Windows would, and written to the file
named by BND_BREACHES, so that it fails the test even if the program swallows the error.
"""

import os
import sys
import traceback
from contextlib import suppress
from glob import glob


def family(pid):
    yield pid
    for listing in glob(f"/proc/{pid}/task/*/children"):
        with suppress(OSError), open(listing) as children:
            for child in children.read().split():
                yield from family(child)


def holds(pid, path, is_folder):
    with suppress(OSError):
        if is_folder:
            return os.readlink(f"/proc/{pid}/cwd") == path
        if path.endswith(".so"):
            with open(f"/proc/{pid}/maps") as loaded:
                return path in loaded.read()
        for number in os.listdir(f"/proc/{pid}/fd"):
            with suppress(OSError):
                if os.readlink(f"/proc/{pid}/fd/{number}") == path:
                    return True
    return False


def watch(event, arguments):
    if event not in ("os.remove", "os.rename", "os.rmdir") or "BND_BREACHES" not in os.environ:
        return
    if sys._getframe(1).f_code.co_name in ("TemporaryFile", "opener", "cleanup", "close"):
        return  # The standard library's own way to a nameless file, which differs on Windows.
    half = len(arguments) // 2
    for name, folder in zip(arguments[:half], arguments[half:]):
        base = os.getcwd() if folder in (None, -1) else os.readlink(f"/proc/self/fd/{folder}")
        path = os.path.join(base, os.fsdecode(name))
        if path.endswith(".py") or ".pyc" in path:  # There are thousands, and none stays open.
            continue
        if os.path.basename(path).startswith("scipy-"):  # An old SciPy's nameless file, as above.
            continue
        for pid in {os.getpid(), *family(os.environ.get("BND_FAMILY", os.getpid()))}:
            if holds(pid, path, event == "os.rmdir"):
                with open(os.environ["BND_BREACHES"], "a") as log:
                    stack = "".join(traceback.format_stack(limit=6)[:-1])
                    log.write(f"{path} is held by process {pid}\n{stack}\n")
                raise PermissionError(13, "The process cannot access the file", path)


sys.addaudithook(watch)
