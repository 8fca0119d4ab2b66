import subprocess
import sys

import pytest
from helpers import COST_WITH_A, flags

import bnd_engine
from bnd_engine.cli import main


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


# Greedy 2 keeps the small road, for its better return, and then cannot afford the large one.
TRAP = "id,from_id,to_id,time,cost\nx,1,2,100,0\ny,1,3,100,0\nsmall,1,2,80,1\nlarge,1,3,1,10\n"
TRAP_TRIPS = "origin,destination,demand\n1,2,10\n1,3,10\n"


@pytest.fixture
def trap(bnd, files, tmp_path):
    inputs = flags(files(links=TRAP, demand=TRAP_TRIPS))

    def solve(*options):
        return bnd("solve", *inputs, "--model=plain", "--out", tmp_path / "trap.gpkg", *options)

    return solve


def test_greedy_says_that_it_may_miss_the_best_and_names_the_option(trap):
    missed, everything = trap("--budget", 10, 11)["scenarios"]
    assert missed["selected"] == ["small"] and "--method search" in missed["notes"][0]
    assert everything["notes"] == []
    assert trap("--budget", 10, "--method=search")["scenarios"][0]["notes"] == []


def test_add_takes_the_studys_method_and_keeps_the_better_design(bnd, trap, tmp_path):
    path = tmp_path / "trap.gpkg"
    trap("--budget", 10, "--method=search")
    for options in ([], ["--again"], ["--method=greedy2"], ["--method=greedy2", "--again"]):
        (scenario,) = bnd("add", path, "--budget", 10, *options)["scenarios"]
        assert (scenario["selected"], scenario["method"], scenario["gap"]) == (
            ["large"],
            "search",
            0,
        )
    assert bnd("add", path, "--budget", 10.5)["scenarios"][1]["selected"] == ["large"]

    trap("--budget", 10)
    (improved,) = bnd("add", path, "--budget", 10, "--method=search")["scenarios"]
    assert improved["selected"] == ["large"]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["--force-out", "a"], ["--force-in", "b"]),
        (["--weight", "time=2"], ["--weight", "time=3"]),
        (["--force-out", "a"], ["--force-in", "b", "--title", "Theirs"]),
    ],
)
def test_what_another_program_adds_meanwhile_is_kept(bnd, path, monkeypatch, ours, theirs):
    def solve_while_another_adds(*arguments, **keywords):
        command = [sys.executable, "-m", "bnd_engine", "add", path, "--budget=240", *theirs]
        subprocess.run(command, check=True, capture_output=True)
        return bnd_engine.solve(*arguments, **keywords)

    monkeypatch.setattr("bnd_engine.cli.scenarios.solve", solve_while_another_adds)
    assert len(names(bnd("add", path, "--budget", 240, *ours))) == 4


def test_a_variants_proof_is_said_to_hold_under_its_conditions(bnd, path, capsys):
    bnd("add", path, "--budget", 240, "--method=search")
    bnd("add", path, "--budget", 240, "--force-in", "b")
    main(["compare", str(path)])
    proofs = [line for line in capsys.readouterr().out.splitlines() if "Proven" in line]
    assert ["own conditions" in line for line in proofs] == [False, True]


def test_a_free_candidate_that_is_ruled_out_is_not_there_today(bnd, files, tmp_path):
    links = (
        "id,from_id,to_id,time,cost,status\n"
        "old,1,2,30,0,existing\nfree,1,2,10,0,new\npaid,1,2,20,5,new\n"
    )
    inputs = [
        *flags(files(links=links, demand="origin,destination,demand\n1,2,10\n")),
        "--model=plain",
    ]
    path = tmp_path / "free.gpkg"
    money = ["--preset=japan", "--unit-cost=1"]

    bnd("solve", *inputs, "--budget", 5, "--force-out", "free", "--out", path)
    as_study = bnd("compare", path)["scenarios"][0], bnd("benefits", path, *money)["benefits"][0]
    bnd("solve", *inputs, "--budget", 5, "--out", path)
    bnd("add", path, "--budget", 5, "--force-out", "free")
    stored = bnd_engine.read_study(path).scenarios[1].to_dict()
    as_variant = stored, bnd("benefits", path, *money)["benefits"][1]

    for scenario, appraised in (as_study, as_variant):
        assert scenario["saving_share"] == pytest.approx(1 / 3)
        assert appraised["hours_saved"] == pytest.approx(100 / 60)


def test_the_first_result_names_each_project_once_beside_today(files, capsys):
    links = (
        "id,from_id,to_id,length_km,cost (million yen),project\n"
        "a,1,2,240,5,North\nb,2,3,120,2,North\nd,1,4,360,9,Coast\n"
    )
    main(["solve", *flags(files(links=links)), "--budget=8"])
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[1][:3] == ["Today", "0", "13,326"]
    assert lines[4][:6] == ["For", "8", "million", "yen,", "build", "North."]
    assert lines[6] == ["North", "7", "6,079", "1,210"]
