"""The help lists every command under its step, explains every argument, and its examples run."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir
from functools import cache
from importlib import import_module

import pytest
from helpers import ROOT

from bnd_engine.cli import main
from bnd_engine.cli.commands import COMMANDS
from bnd_engine.cli.common.declare import Command, Group
from bnd_engine.support.requirements import OPTIONAL_PACKAGES, REQUIRED_PACKAGES

WITH_EXAMPLE = [name for name in COMMANDS if name != "serve"]  # That one is for programs.


@pytest.fixture
def help_of(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def read(*command):
        with pytest.raises(SystemExit, match="0"):
            main([*command, "--help"])
        return capsys.readouterr().out

    return read


@pytest.fixture(scope="module")
def declared():
    """Every command that a module of the package defines, by its name."""
    commands = {}
    for path in (ROOT / "bnd_engine" / "cli").glob("[a-z]*.py"):
        for name, value in vars(import_module(f"bnd_engine.cli.{path.stem}")).items():
            if isinstance(value, Command):
                commands[name.replace("_", "-")] = value
    return commands


@pytest.fixture(scope="module")
def run_demo(tmp_path_factory):
    """Most examples begin with a demo. Each is run once, in a folder that is then returned."""

    @cache
    def run(*arguments):
        folder = tmp_path_factory.mktemp("demo")
        with chdir(folder):
            assert main(arguments) == 0
        return folder

    return run


def example_in(help_text):
    """The command lines with which a help ends, each as its words."""
    heading, *lines = help_text.split("\n\n")[-1].splitlines()
    assert heading.startswith("example: ")
    return [shlex.split(line) for line in lines]


def test_every_command_is_listed_once_under_the_five_steps(help_of, declared):
    text = help_of()
    listed = re.findall(r"^  ([a-z][a-z-]*)  +\S", text, re.MULTILINE)
    assert sorted(listed) == sorted(declared)

    steps = re.findall(r"^(\d \w+):", text, re.MULTILINE)
    assert steps == ["1 Roads", "2 Traffic", "3 Proposals", "4 Design", "5 Decision"]
    assert max(map(len, text.splitlines())) < 80


def test_the_help_imports_no_heavy_package():
    command = [sys.executable, "-X", "importtime", "-m", "bnd_engine", "--help"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in ended.stderr.splitlines()}
    assert "bnd_engine.cli" in imported
    assert not imported & {*REQUIRED_PACKAGES, *OPTIONAL_PACKAGES}


def test_every_argument_is_explained(declared):
    unexplained = []
    for name, command in declared.items():
        for item in command.options:
            for option in item.options if isinstance(item, Group) else [item]:
                text = option.keywords["help"].strip()
                if not text or text.lstrip("(").startswith("default"):
                    unexplained.append((name, option.flag))
    assert unexplained == []


@pytest.mark.parametrize("command", ["", *WITH_EXAMPLE])
def test_the_example_runs_in_an_empty_folder(command, help_of, run_demo, tmp_path, monkeypatch):
    lines = example_in(help_of(*command.split()))
    assert lines[-1][1] == command or not command

    monkeypatch.chdir(tmp_path)
    for program, *arguments in lines:
        assert program == "bnd"
        if arguments[0] == "demo":
            shutil.copytree(run_demo(*arguments), tmp_path, dirs_exist_ok=True)
        else:
            assert main(arguments) == 0
