"""What release 1.0.0 offered to programs. Never regenerate released.json: only add to it."""

import argparse
import inspect
import json
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from helpers import ROOT

import bnd_engine
from bnd_engine.cli import main

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_public_name_keeps_its_arguments_in_order(name):
    then, now = RELEASED["names"][name], []
    with suppress(ValueError):  # A plain exception has no signature.
        now = list(inspect.signature(getattr(bnd_engine, name)).parameters.values())
    assert [p.name for p in now if p.name in then] == then
    added = [p for p in now if p.name not in then]
    assert all(p.default is not p.empty for p in added)
    assert all(p.kind == p.KEYWORD_ONLY or now.index(p) >= len(then) for p in added)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command, monkeypatch):
    found = {}

    def look(parser, argv):
        for action in parser._subparsers._group_actions[0].choices[command]._actions:
            found["/".join(action.option_strings) or action.dest] = [action.nargs, action.required]
        raise SystemExit

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", look)
    with pytest.raises(SystemExit):
        main([command])
    assert {flag: found.get(flag) for flag in RELEASED["flags"][command]} == RELEASED["flags"][
        command
    ]
    assert not [flag for flag in found.keys() - RELEASED["flags"][command] if found[flag][1]]


def test_a_type_checker_sees_the_public_names(tmp_path):
    (tmp_path / "use.py").write_text(
        "import bnd_engine\nreveal_type(bnd_engine.solve)\nbnd_engine.slove"
    )
    (tmp_path / "mypy.ini").write_text(f"[mypy]\nmypy_path = {ROOT}\nfollow_imports = silent\n")
    command = [sys.executable, "-m", "mypy", "--no-site-packages", "use.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "list[bnd_engine.model.scenario.Scenario]" in said and 'no attribute "slove"' in said
