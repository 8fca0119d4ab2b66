import pytest
from helpers import COST_WITH_A, flags


@pytest.fixture
def path(bnd, files, tmp_path):
    bnd("solve", *flags(files()), "--budget", 240, 600, "--out", tmp_path / "study.gpkg")
    return tmp_path / "study.gpkg"


def names(answer):
    return [scenario["name"] for scenario in answer["scenarios"]]


def test_a_title_names_a_scenario_everywhere_and_deleting_takes_its_answers(bnd, path, tmp_path):
    assert bnd("rename", path, 240, "北 route")["scenarios"][0]["title"] == "北 route"
    assert "Another scenario is called" in bnd("rename", path, 600, "北 route", status=2)
    assert "Another scenario is called" in bnd("rename", path, 600, "240", status=2)
    bnd("zones", path, "--scenario", "北 route")
    bnd("report", path, "--out", tmp_path / "report.html")
    assert "北 route" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "needs one scenario" in bnd("delete", path, 240, 600, status=2)
    assert names(bnd("delete", path, "北 route")) == ["600"]
    assert not [
        name for name in bnd("tables", path, "--out", tmp_path / "t")["files"] if "_240" in name
    ]


def test_a_titled_wish_is_not_replaced_by_the_next(bnd, path):
    wish = ("add", path, "--budget", 240)
    assert [bnd(*wish, "--force-out", link)["added"] for link in "ab"] == ["240_wish"] * 2
    assert bnd(*wish, "--force-in", "c", "--title", "Minister")["added"] == "240_wish"
    assert names(bnd(*wish, "--force-out", "a")) == ["240", "240_wish", "240_wish2", "600"]


def test_a_what_if_stands_beside_its_base_case_and_is_measured_like_it(bnd, path):
    bnd("add", path, "--budget", 240, "--rule", 90, "新潟", "長野")
    answer = bnd("add", path, "--budget", 240, "--weight", "time=1000", "--bound")
    assert names(answer) == ["240", "240_whatif", "240_whatif2", "600"]
    _, ruled, weighted, _ = answer["scenarios"]
    assert ruled["selected"] == ["b"] and "within 90 minutes" in ruled["notes"][0]
    assert weighted["routing_cost"] == pytest.approx(COST_WITH_A) and weighted["gap"] is None


def test_a_preview_stores_nothing(bnd, path):
    before = path.read_bytes()
    answer = bnd("preview", path, "--budget", 250)
    assert answer["scenarios"][0]["routing_cost"] == pytest.approx(COST_WITH_A)
    assert answer["flows"] == [1210.5] and path.read_bytes() == before
