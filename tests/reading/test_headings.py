"""A heading is understood whole, or questioned."""

import io

import pandas as pd
import pytest

from bnd_engine import InputError, evaluate, read_problem
from bnd_engine.model.columns import guess, opposite_of, read_heading
from bnd_engine.model.heading_words import Basis, Direction
from bnd_engine.model.periods import DAY, HOUR, YEAR, Period

THERE = "origin,destination,trips\n1,2,60"
BACK = "origin,destination,trips\n2,1,60"
# From 2, the way back to 1 is 10 km if the first link is two-way, and else 20 km.
TRIANGLE = "from,to,length_km,speed,{}\n1,2,10,60,{}\n2,3,10,60,{}\n3,1,10,60,{}"


def table(text):
    return pd.read_csv(io.StringIO(text), sep=";" if ";" in text else ",")


def read(links, demand=THERE, nodes=None, **options):
    return read_problem(nodes and table(nodes), table(links), table(demand), **options)


def minutes(problem):
    """Of the mean trip, with nothing built."""
    return evaluate(problem, []).routing_cost * problem.minutes_per_unit / problem.demand.sum()


def warnings(problem):
    return " ".join(problem.settings["warnings"])


@pytest.mark.parametrize(
    ("heading", "said"),
    [
        ("capacity (veh/24h)", {"period": DAY}),
        ("Capacity [pcu/h/ln]", {"period": HOUR, "basis": Basis.LANE}),
        ("CAP_VPHPL", {"period": HOUR, "basis": Basis.LANE}),
        ("HourlyLaneCapacity", {"period": HOUR, "basis": Basis.LANE}),
        ("capacity (all lanes)", {"basis": Basis.ALL_LANES}),
        ("capacity (per direction)", {"direction": Direction.EACH, "period": None}),
        ("capacity (1,000 veh/day, two-way)", {"scale": 1000, "direction": Direction.BOTH}),
        ("capacity (veh per 15 min)", {"period": Period(0.25)}),
        ("Kapazität [Kfz/h je Richtung]", {"period": HOUR, "direction": Direction.EACH}),
        ("交通容量\uff08台/日・車線\uff09", {"period": DAY, "basis": Basis.LANE}),
        ("12時間交通容量(両方向)", {"period": Period(12), "direction": Direction.BOTH}),
    ],
)
def test_a_capacitys_heading_is_read_whole(heading, said):
    parsed = read_heading(heading, "capacity")
    assert guess("capacity", [heading]) == [heading]
    assert {name: getattr(parsed, name) for name in said} == said
    assert not parsed.unknown


@pytest.mark.parametrize(
    ("role", "heading", "unit"),
    [
        ("length_km", "LENGTHMI", "mi"),
        ("length_km", "length_ft", "ft"),
        ("length_km", "Länge / km", "km"),
        ("length_km", "length_km (m)", "m"),
        ("speed", "speed_ft", None),
        ("speed", "Speed (miles per hour)", "mph"),
        ("speed", "freespeed_m_s", "m/s"),
        ("time", "Travel time in seconds", "s"),
        ("time", "FT_Minutes", "min"),
        ("time", "所要時間(秒)", "s"),
    ],
)
def test_units_are_found(role, heading, unit):
    assert guess(role, ["id", heading]) == [heading]
    assert read_heading(heading, role).unit == unit


def test_a_word_is_not_found_inside_another_and_the_usual_name_comes_first():
    assert not guess("capacity", ["capital", "capacity_class", "capacity_ba", "new_capacity"])
    assert not guess("time", ["timestamp", "time_2030", "min_time", "hours"])
    assert guess("capacity", ["lane_capacity", "cap"]) == ["cap"]
    assert guess("speed", ["speed (observed by radar)", "maxspeed"]) == ["maxspeed"]
    assert read_heading("Trips ('000s per year)", "demand").period == YEAR


@pytest.mark.parametrize(
    ("role", "ahead", "back"),
    [
        ("time", "ABTime", "BATime"),
        ("time", "ABTTIME", "BATTIME"),
        ("time", "FT_Minutes", "TF_Minutes"),
        ("time", "time (min)", "reverse time (s)"),
        ("speed", "V0PRT", "R_V0PRT"),
        ("speed", "FR_SPD_LIM", "TO_SPD_LIM"),
        ("capacity", "ABAMCap", "BAAMCap"),
        ("capacity", "capacity_a", "capacity_b"),
        ("capacity", "交通容量(順方向)", "交通容量(逆方向)"),
    ],
)
def test_a_column_finds_its_twin(role, ahead, back):
    assert opposite_of(ahead, role, ["to", "BAPMCap", ahead, back]) == back


def test_a_twin_has_its_own_unit_and_is_used():
    problem = read("from,to,AB_time (min),BA_time (s)\n1,2,5,420", BACK)
    assert minutes(problem) == pytest.approx(7)
    assert not warnings(problem)


@pytest.mark.parametrize(
    ("links", "demand", "nodes", "words"),
    [
        ("from,to,time (ticks)\n1,2,6", THERE, None, "ticks"),
        ("from,to,length (100 m),speed\n1,2,6,60", THERE, None, "100"),
        ("from,to,time,capacity (veh/shift)\n1,2,6,900", THERE, None, "/shift"),
        ("from,to,time\n1,2,6", "origin,destination,trips (%)\n1,2,5", None, "%"),
        ("from,to,time\n1,2,6", THERE, "id,x (chains),y\n1,0,0\n2,1,1", "chains"),
    ],
)
def test_a_word_that_is_not_understood_is_a_warning(links, demand, nodes, words):
    assert f'"{words}" in the heading' in warnings(read(links, demand, nodes))


def test_a_column_that_the_user_names_may_be_called_anything():
    links = "from,to,T_KFZ_LEER,Dauer (Takte)\n1,2,6,9"
    assert not warnings(read(links, columns={"time": "T_KFZ_LEER"}))
    assert '"Takte"' in warnings(read(links, columns={"time": "Dauer (Takte)"}))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("speed_nb", (50, 50, 50)),
        ("speed_southbound", (50, 50, 50)),
        ("speed_1", (50, 50, 50)),
        ("rspeed", (50, 50, 50)),
        ("runtime", (5, 5, 5)),
        ("duration_min", (5, 5, 5)),
        ("ONE_WAY_FLAG", ("Y", "N", "N")),
        ("car_allowed", (0, 1, 1)),
        ("trafdir", ("FT", "TW", "NV")),
        ("flow_code", ("FT", "TF", "B")),
        ("Fahrtrichtung", (1, 2, 3)),
        ("kind", ("road", "rail", "road")),
        ("state", ("existing", "proposed", "existing")),
    ],
)
def test_an_unused_column_that_looks_meaningful_is_a_warning(heading, cells):
    assert f"the column {heading} is not used" in warnings(read(TRIANGLE.format(heading, *cells)))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("speed_limit", (50, 50, 50)),
        ("Shape_Length", (1.5, 2.5, 3.5)),
        ("PREDIR", ("N", "S", "")),
        ("edit_time", ("2024-01-01", "2024-01-02", "2024-01-03")),
        ("time", ("2024-01-01 08:00", "2024-01-02 08:00", "2024-01-03 08:00")),
        ("paved", ("T", "F", "T")),
        ("grade", ("A", "B", "C")),
        ("lanes", (1, 2, 3)),
    ],
)
def test_other_columns_raise_no_alarm(heading, cells):
    problem = read(TRIANGLE.format(heading, *cells))
    assert minutes(problem) == pytest.approx(10)
    assert not warnings(problem)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("trafdir", ("FT", "TW", "TW")),
        ("DIR_TRAVEL", ("F", "B", "B")),
        ("Direction of travel", ("One-way", "Two-way", "Two-way")),
        ("modes", ("rail", "car bus", "car")),
        ("allowed_uses", ("walk|bike", "", "all")),
        ("TSYSSET,R_TSYSSET", ("C B,B", "C,C", "C,C")),
    ],
)
def test_codes_of_direction_and_mode_are_followed(heading, cells):
    problem = read(TRIANGLE.format(heading, *cells), BACK)
    assert minutes(problem) == pytest.approx(20)
    assert not warnings(problem)


def test_modes_that_are_not_known_are_named():
    assert "not understood: funicular" in warnings(
        read(TRIANGLE.format("modes", "funicular", "car", "car"))
    )


@pytest.mark.parametrize(
    ("links", "expected", "warned"),
    [
        ("from,to,length_mi,speed\n1,2,10,60", 10, "read as mph"),
        ("from,to,length_mi,speed_kmh\n1,2,10,60", 16.09344, ""),
        ("from,to,length_km,speed\n1,2,10,13.889", 12, "read as m/s"),
        ("from,to,length_km,speed\n1,2,10,48.28", 12.4275, ""),
        ("from,to,length,freespeed,permlanes\n1,2,6000,10,1", 10, ""),
    ],
)
def test_a_bare_speed_is_in_the_unit_that_the_table_shows(links, expected, warned):
    problem = read(links)
    assert minutes(problem) == pytest.approx(expected, rel=1e-4)
    assert warned in warnings(problem) and bool(warned) == bool(warnings(problem))


def test_a_table_of_times_alone_is_todays_network():
    problem = read("from,to,length_km,speed,time\n1,2,10,50,6")
    assert (problem.model, len(problem.cost), minutes(problem)) == ("plain", 0, 6)
    assert problem.link_ids == ("1",)
    assert minutes(read("from,to,length_km,time\n1,2,10,0:06:00")) == pytest.approx(6)
    assert not warnings(problem)


def test_times_are_followed_where_the_highway_model_is_needed():
    links = "from,to,length_km,time,status\n1,2,10,12,upgrade\n2,3,10,,existing\n1,3,10,3,new"
    problem = read(links, "origin,destination,trips\n1,3,1")
    assert problem.model == "highway"
    assert minutes(problem) == pytest.approx(12 + 20)
    assert evaluate(problem, ["1"]).routing_cost * 60 == pytest.approx(7.5 + 20)
    assert evaluate(problem, ["3"]).routing_cost * 60 == pytest.approx(3)


def test_whoever_names_the_highway_model_is_told_that_times_are_not_used():
    links = "from,to,length_km,time\n1,2,10,6"
    problem = read(links, model="highway")
    assert minutes(problem) == pytest.approx(20)
    assert "the column time is not used, as the highway model" in warnings(problem)
    assert not warnings(read(links, model="highway", columns={"time": ""}))


def test_links_do_not_all_exist_if_a_column_looks_like_their_cost():
    with pytest.raises(InputError, match='no column "cost"'):
        read("from,to,time,price\n1,2,6,100", model="plain")


def test_a_cost_for_a_km_is_multiplied_by_the_length():
    assert read("from,to,length_km,cost (million EUR/km)\n1,2,10,3").cost.tolist() == [30]


@pytest.mark.parametrize(
    ("heading", "scale", "trips", "is_warned"),
    [
        ("trips (thousands)", None, 6000, False),
        ("流動量(百人)", None, 600, False),
        ("trips_x1000", 1000, 6000, False),
        ("trips (000s)", 0.5, 3000, True),
    ],
)
def test_trips_take_the_scale_of_their_heading(heading, scale, trips, is_warned):
    demand = f"origin,destination,{heading}\n1,2,6"
    problem = read("from,to,time\n1,2,6", demand, demand_scale=scale)
    assert problem.demand.tolist() == [trips]
    assert bool(warnings(problem)) == is_warned


@pytest.mark.parametrize(
    "text",
    ["Daily trips (thousands)\n,1,2\n1,0,6\n2,0,0\n", "trips (000s/day),1,2\n1,0,6\n2,0,0\n"],
)
def test_a_matrixs_title_or_corner_is_its_heading(text, tmp_path):
    (tmp_path / "od.csv").write_text(text)
    problem = read_problem(None, table("from,to,time\n1,2,6"), tmp_path / "od.csv")
    assert (problem.demand.tolist(), problem.settings["period"]) == ([6000], "day")
