import os
import re
import shutil
import subprocess
from html import escape
from pathlib import Path

from helpers import NODES, flags


def in_browser(page, *more):
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    assert browser, "Chromium is missing: run `make test`"
    quiet = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]
    quiet += [
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={page.parent / 'browser'}",
    ]
    quiet += ["--no-sandbox"] * (os.geteuid() == 0)
    return subprocess.run(
        [browser, *quiet, *more, page.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    ).stdout


def test_names_stay_text_in_a_real_browser(files, bnd, tmp_path):
    hostile = "<b>bold</b><script>document.title='ran'</script>"
    study = tmp_path / "study.gpkg"
    page = tmp_path / "report.html"
    bnd(
        "solve",
        *flags(files(nodes=NODES.replace("東京", hostile))),
        "--budget",
        120,
        240,
        "--out",
        study,
    )
    bnd("report", study, "--out", page, "--title", "A & <i>B</i>")
    dom = in_browser(page, "--dump-dom")
    assert (
        escape(hostile, quote=False) in dom and "<title>A &amp; &lt;i&gt;B&lt;/i&gt;</title>" in dom
    )
    assert not re.search("<(b|i|script)>", dom) and "7,278" in dom


def test_the_sample_report_is_whole_and_fetches_nothing(bnd, tmp_path):
    study = tmp_path / "study.gpkg"
    page = tmp_path / "report.html"
    bnd("demo", "--out", study)
    bnd("stages", study)
    bnd("benefits", study, "--preset=japan", "--stage-years", 0, 5, 10)
    bnd("robustness", study, "--runs", 4)
    world = Path("/usr/share/qgis/resources/data/world_map.gpkg")
    bnd("report", study, "--out", page, *[f"--basemap={world}:countries"] * world.exists())
    picture = Path(os.environ.get("BND_PICTURES", tmp_path), "report.png").resolve()
    in_browser(page, f"--screenshot={picture}", "--window-size=1150,1150", "--hide-scrollbars")
    dom = in_browser(page, "--dump-dom")
    first = dom.partition("</section>")[0]
    assert len(re.findall("<h2>", dom)) == 9 and first.count('class="map"') == 1
    for words in (
        "of the budget of 9,000 km unspent",
        "Benefit-cost ratio",
        "says nothing about Japan",
        "Demand is fixed",
    ):
        assert words in first
    assert ">Today<" in dom and not re.search(r"greedy2|_wish|Gravity\(|\bnan\b", dom)
    assert (
        set(re.findall(r'(?:src|href)="([^"]*)"', dom)) == {"data:,", "#ground"}
        and "url(" not in dom
    )
    assert picture.stat().st_size > 50_000
