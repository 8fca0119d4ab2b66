import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import COST_WITH_A, ROOT, flags

SERVE = [sys.executable, "-m", "bnd_engine", "serve"]


def test_it_answers_in_turn_holds_nothing_and_notices_changes(bnd, files, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": ROOT}
    with subprocess.Popen(SERVE, **pipes) as solver:

        def ask(request):
            solver.stdin.write(
                request if isinstance(request, bytes) else json.dumps(request).encode()
            )
            solver.stdin.write(b"\n")
            solver.stdin.flush()
            return json.loads(solver.stdout.readline())

        path = str(tmp_path / "道.gpkg")
        answer = ask(
            {"id": 7, "arguments": ["solve", *flags(files()), "--budget", 240, "--out", path]}
        )
        assert (answer["id"], answer["status"]) == (7, 0)
        assert answer["result"]["scenarios"][0]["routing_cost"] == pytest.approx(COST_WITH_A)
        for bad, told in (
            (b"{", "JSON list"),
            (b"[" * 100_000, "JSON list"),
            (b'{"id": ' + b"[" * 900 + b"]" * 900 + b"}", "JSON list"),
            (["zones"], "required"),
            (["zones", "no"], "no such file"),
        ):
            assert (answer := ask(bad))["status"] == 2 and told in answer["error"]
        assert ask({"open": path})["status"] == 0 and ask(["zones", path])["result"]["zones"]
        held = [os.readlink(fd) for fd in Path(f"/proc/{solver.pid}/fd").iterdir()]
        assert not [name for name in held if "gpkg" in name or "socket" in name]
        bnd("add", path, "--budget", 120)
        assert len(ask(["compare", path])["result"]["scenarios"]) == 2
        solver.stdin.close()
        assert solver.wait(60) == 0


def test_it_leaves_when_idle():
    with subprocess.Popen([*SERVE, "--idle", "0.2"], stdin=subprocess.PIPE, cwd=ROOT) as solver:
        assert solver.wait(60) == 0
