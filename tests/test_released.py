"""What each release offered to programs. A release adds a listing, and changes no older one."""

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

RELEASES = {
    path.stem: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("released_*.json"))
}


def released(kind):
    return [
        pytest.param(name, offered, id=f"{release}-{name}")
        for release, listing in RELEASES.items()
        for name, offered in listing[kind].items()
    ]


@pytest.mark.parametrize(("name", "then"), released("names"))
def test_a_public_name_keeps_its_arguments_in_order(name, then):
    now = []
    with suppress(ValueError):  # A plain exception has no signature.
        now = list(inspect.signature(getattr(bnd_engine, name)).parameters.values())
    assert [p.name for p in now if p.name in then] == then

    added = [p for p in now if p.name not in then]
    assert all(p.default is not p.empty for p in added)
    assert all(p.kind == p.KEYWORD_ONLY or now.index(p) >= len(then) for p in added)


@pytest.mark.parametrize(("command", "then"), released("flags"))
def test_a_command_keeps_its_flags(command, then, monkeypatch):
    now = {}

    def look(parser, argv):
        for action in parser._subparsers._group_actions[0].choices[command]._actions:
            now["/".join(action.option_strings) or action.dest] = [action.nargs, action.required]
        raise SystemExit

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", look)
    with pytest.raises(SystemExit):
        main([command])
    assert {flag: now.get(flag) for flag in then} == then
    assert not [flag for flag, (_, is_required) in now.items() if is_required and flag not in then]


def test_a_type_checker_sees_the_public_names(tmp_path):
    (tmp_path / "use.py").write_text(
        "import bnd_engine\nreveal_type(bnd_engine.solve)\nbnd_engine.slove"
    )
    (tmp_path / "mypy.ini").write_text(f"[mypy]\nmypy_path = {ROOT}\nfollow_imports = silent\n")
    command = [sys.executable, "-m", "mypy", "--no-site-packages", "use.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "list[bnd_engine.model.scenario.Scenario]" in said and 'no attribute "slove"' in said
