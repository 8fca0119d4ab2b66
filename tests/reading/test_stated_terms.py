"""Scales, periods and units that stand in titles, corners, cells and columns of their own."""

import io

import pandas as pd
import pytest

from bnd_engine import InputError, read_problem
from bnd_engine.model.columns import read_heading
from bnd_engine.model.options import ReadOptions
from bnd_engine.reading.tables.class_table import read_class_table
from bnd_engine.reading.tables.context import Reading
from bnd_engine.reading.tables.findings import Findings
from bnd_engine.reading.tables.table import Table

ROAD = "from,to,time\n1,2,10"
TRIPS = "origin,destination,trips\n1,2,6"
MATRIX = ",1,2\n1,0,6\n2,0,0"


@pytest.fixture
def read(tmp_path):
    def read_texts(links=ROAD, trips=TRIPS, **options):
        (tmp_path / "links.csv").write_text(links, encoding="utf-8")
        (tmp_path / "od.csv").write_text(trips, encoding="utf-8")
        return read_problem(None, tmp_path / "links.csv", tmp_path / "od.csv", **options)

    return read_texts


def warnings(problem):
    return " ".join(problem.settings["warnings"])


@pytest.mark.parametrize("heading", ["trips ('000)", "trips (000)", "trips ('000/day)"])
def test_three_noughts_are_thousands(heading):
    assert read_heading(heading, "demand").scale == 1000


@pytest.mark.parametrize(
    ("words", "hours"),
    [
        ("veh/h/d", 1),
        ("per 0.5 h", 0.5),
        ("1,5 Std", 1.5),
        ("90 min", 1.5),
        ("7-9h", 2),
        ("07:00 - 09:30", 2.5),
        ("4-6pm", 2),
        ("7am-7pm", 12),
        ("22-6 Uhr", 8),
        ("7時~9時", 2),
    ],
)
def test_periods_in_figures(words, hours):
    said = read_heading(f"capacity ({words})", "capacity")
    assert said.period.hours == hours
    assert not said.unknown
    assert not said.contradicted


def test_and_is_no_day():
    assert read_heading("trips (car and bus)", "demand").period is None


def test_unknown_words_are_quoted_as_written(read):
    problem = read("from,to,time,capacity (veh/Late-Shift)\n1,2,10,900", congestion=True)
    assert '"/Late-Shift" in the heading' in warnings(problem)


@pytest.mark.parametrize("body", [MATRIX, TRIPS])
@pytest.mark.parametrize(
    ("title", "trips", "period"),
    [
        ("Car trips (thousands)", 6000, None),
        ("Unit: 1000 trips", 6000, None),
        ("単位:千トリップ", 6000, None),
        ("千葉県OD表(単位:百台/日)", 600, "day"),
        ("Table 3: Journeys to work in thousands", 6000, None),
        ("OD matrix, thousand trips per day", 6000, "day"),
        ("Daily car trips 2020", 6, "day"),
        ("Weekday AM peak hour", 6, "hour"),
        ("Table 103: O/D matrix, base year 2020", 6, None),
        ("Annual report on 1000 zones and 2.5 million trips", 6, None),
        ("令和2年10月1日 千葉県 日本", 6, None),
    ],
)
def test_a_title_gives_scale_and_period(read, body, title, trips, period):
    problem = read(trips=f'"{title}",,\n{body}')
    assert problem.demand.tolist() == [trips]
    assert problem.settings.get("period") == period
    assert not warnings(problem)


def test_a_doubtful_scale_is_only_told(read):
    problem = read(trips=f"Total: 1000 trips,,\n{MATRIX}")
    assert problem.demand.tolist() == [6]
    assert "--demand-scale" in warnings(problem)


@pytest.mark.parametrize(
    "trips",
    [
        "Trips in thousands,,\norigin,destination,trips (000s)\n1,2,6",
        "origin,destination,trips,unit\n1,2,6,thousand trips",
    ],
)
def test_a_scale_counts_once(read, trips):
    assert read(trips=trips).demand.tolist() == [6000]


def test_an_omx_matrixs_name_is_a_title(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "od.omx", "w") as store:
        store["data/daily_trips_thousands"] = [[0, 6], [0, 0]]
        store["lookup/zone"] = [1, 2]
    problem = read_problem(None, pd.read_csv(io.StringIO(ROAD)), tmp_path / "od.omx")
    assert problem.demand.tolist() == [6000]
    assert problem.settings["period"] == "day"


@pytest.mark.parametrize(
    ("corner", "origin", "is_told"),
    [
        ("origin \\ destination", 0, False),
        ("destination \\ origin", 1, False),
        ("着地\\発地", 1, False),
        (",origin,\ndestination", 1, False),
        ("to/from", 1, True),
        ("destination", 0, True),
        ('"To\nFrom"', 0, False),
    ],
)
def test_a_corner_says_which_side_the_origins_are(read, corner, origin, is_told):
    problem = read(f"{ROAD}\n2,3,10", f"{corner},1,2,3\n1,0,6,0\n2,0,0,0\n3,0,0,0")
    assert problem.origin.tolist() == [origin]
    assert bool(warnings(problem)) == is_told


@pytest.mark.parametrize(
    ("back", "capacities"),
    [("2,1,10,4000,1", [2000, 2000]), ("1,2,10,4000,-1", [2000, 2000]), ("2,1,10,900,1", None)],
)
def test_opposite_rows_share_a_capacity_for_both_directions(read, back, capacities):
    links = f"from,to,time,capacity (both directions),oneway\n1,2,10,4000,1\n{back}"
    problem = read(links, congestion=True)
    assert sorted(problem.traffic.capacity) == (capacities or [900, 4000])
    assert ("leads back" in warnings(problem)) == (capacities is None)


@pytest.mark.parametrize(
    "links",
    [
        "from,to,time,capacity,capacity_unit\n1,2,10,20000,veh/day",
        "from,to,time,capacity,unit\n1,2,10,20,1000 veh/day",
        "from,to,time,capacity\n1,2,10,20000 veh/day",
    ],
)
def test_a_capacitys_unit_may_stand_beside_it(read, links):
    problem = read(links, congestion=True, period="hour")
    assert problem.traffic.capacity.tolist() == pytest.approx([2000, 2000])
    assert not warnings(problem)


def test_columns_of_units_are_followed(read):
    beside = read("from,to,length,length_unit,speed,SpeedUnits,status\n1,2,900,m,30,mph,existing")
    headed = read("from,to,length_m,speed_mph,status\n1,2,900,30,existing")
    assert beside.time.tolist() == headed.time.tolist()
    assert not warnings(beside)


def test_mixed_units_are_told(read):
    rows = "1,2,9,30,mph,existing\n2,3,9,50,km/h,existing"
    problem = read(f"from,to,length_km,speed,speed_unit,status\n{rows}")
    assert "speed_unit (mph, km/h) is not followed" in warnings(problem)


@pytest.mark.parametrize("column", ["capacity_2030", "cap_am", "capacité"])
def test_a_missing_capacity_names_the_column_that_is_there(read, column):
    with pytest.raises(InputError, match=f"from {column}, use --column capacity="):
        read(f"from,to,time,{column}\n1,2,10,900", congestion=True)


def test_only_the_capacities_from_lanes_are_called_hourly(read):
    rows = "1,2,9,existing,20000,1\n1,2,6,new,,2"
    problem = read(f"from,to,length_km,status,capacity,lanes\n{rows}", congestion=True)
    assert "the capacities from lanes are for an hour" in warnings(problem)


@pytest.mark.parametrize(
    ("words", "lane"), [("all lanes", 1000), ("veh/h", 1000), ("both directions", 500)]
)
def test_a_class_may_give_its_whole_capacity(words, lane):
    frame = pd.DataFrame(
        [{"class": "primary", "speed": 50, "lanes": 2, f"capacity ({words})": 2000}]
    )
    classes = read_class_table(Table("classes.csv", frame, Reading(ReadOptions(), Findings())))
    assert classes["lane_capacity"].tolist() == [lane]
