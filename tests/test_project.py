"""The translation, the public names, the package list and the manual keep step with the code."""

import ast
import json
import re
from string import Formatter

import tomllib
from helpers import ROOT

import bnd_engine
from bnd_engine.support.requirements import OPTIONAL_PACKAGES, REQUIRED_PACKAGES


def messages():
    for path in [ROOT / "plugin.py", *ROOT.glob("ui/**/*.py"), *ROOT.glob("bnd_engine/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                yield ast.literal_eval(node.args[0])


def fields(text):
    return {(name, form) for _, name, form, _ in Formatter().parse(text) if name}


def test_every_message_is_translated_with_the_same_fields():
    japanese = json.loads((ROOT / "bnd_engine/support/locale/ja.json").read_text(encoding="utf-8"))
    assert set(japanese) == set(messages())
    assert [english for english, text in japanese.items() if fields(english) != fields(text)] == []


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs" / "command-and-api.md").read_text(encoding="utf-8")
    assert [
        name
        for name in bnd_engine.__all__
        if not (getattr(bnd_engine, name).__doc__ and f"`{name}" in manual)
    ] == []


def test_the_plugin_installs_what_pip_installs():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert listed == [
        f"{name}>={least}" for name, least in (REQUIRED_PACKAGES | OPTIONAL_PACKAGES).items()
    ]


def test_links_in_the_manual_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "sample_data" / "README.md"]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert (
        len(links) > 20
        and [link for page, link in links if not (page.parent / link).exists()] == []
    )
