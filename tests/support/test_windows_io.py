"""Windows' consoles and files, imitated."""

import mmap
import os
from types import SimpleNamespace

import numpy as np
import pytest

from bnd_engine.cli.common import console
from bnd_engine.routing import undo_log


@pytest.mark.parametrize(
    ("python", "is_console", "is_redirected"),
    [((3, 9), True, False), ((3, 9), False, True), ((3, 10), True, True)],
)
def test_a_console_is_left_alone_where_python_would_lose_it(
    monkeypatch, capfd, python, is_console, is_redirected
):
    monkeypatch.setattr(console, "sys", SimpleNamespace(platform="win32", version_info=python))
    monkeypatch.setattr(console.os, "isatty", lambda _: is_console)
    c_library = console.ctypes.CDLL(None)
    monkeypatch.setattr(console, "ctypes", SimpleNamespace(CDLL=lambda _: c_library))

    with console.native_output_discarded() as real_output:
        os.write(1, b"stray ")
        os.write(real_output, b"result")
    assert capfd.readouterr().out == ("result" if is_redirected else "stray result")


def test_nothing_is_written_to_the_file_behind_a_large_undo_log(monkeypatch):
    lengths_before = []

    def map_as_windows_does(descriptor, length):
        lengths_before.append(os.fstat(descriptor).st_size)
        os.ftruncate(descriptor, length)
        return mmap.mmap(descriptor, length)

    monkeypatch.setattr(undo_log, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(undo_log, "os", SimpleNamespace(name="nt"))
    monkeypatch.setattr(undo_log, "mmap", SimpleNamespace(mmap=map_as_windows_does))
    log = undo_log.allocate_undo_log(np.int32(300_000_000), np.int64)
    log[0] = 7

    assert lengths_before == [0]
    assert log.shape == (300_000_000,) and log.dtype == np.int64 and log[0] == 7
    assert log.flags.aligned and log.flags.c_contiguous
