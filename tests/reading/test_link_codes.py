"""Directions, modes, closures and times are read the right way round, or questioned."""

import io

import pandas as pd
import pytest

from bnd_engine import InputError, evaluate, read_problem

DIRECT = 5
ROUND = 20


def read(links, **options):
    frame = pd.read_csv(io.StringIO(links), keep_default_na=False, dtype=str)
    trips = pd.DataFrame({"origin": [1], "destination": [2], "trips": [1]})
    return read_problem(None, frame, trips, **options)


def triangle(heading, direct, others, **options):
    """The direct link is drawn against the trip."""
    rows = f"2,1,5,{direct}\n1,3,10,{others}\n3,2,10,{others}"
    return read(f"from,to,time,{heading}\n{rows}", **options)


def minutes(problem):
    return pytest.approx(evaluate(problem, []).routing_cost * problem.minutes_per_unit)


def warnings(problem):
    return " ".join(problem.settings["warnings"])


@pytest.mark.parametrize(
    ("heading", "closed", "opened"),
    [
        ("two_way", "0", "1"),
        ("Bidirectional", "false", "true"),
        ("oneway", "ja", "nein"),
        ("oneway", "oui", "non"),
        ("SENS", "Sens direct", "Double sens"),
        ("directionality", "in direction", "both directions"),
        ("modes", "no cars", "no trucks"),
        ("modes", "all except cars", "all except trucks"),
        ("modes", '"no cars, bus"', '"no trucks, cars"'),
        ("modes", "no vehicles except buses", "car; no heavy vehicles"),
        ("modes", "cars prohibited", "trucks prohibited"),
        ("modes", "自動車以外", "自動車"),
        ("prohibited_modes", "car", "truck"),
        ("banned vehicles", "all except bus", "none"),
        ("modes (excluded)", "car", ""),
        ("allow", "rail_urban tram", "passenger bus"),
        ("disallow", "passenger taxi", "pedestrian"),
    ],
)
def test_a_plain_column_is_read_without_a_warning(heading, closed, opened):
    problem = triangle(heading, closed, opened)
    assert minutes(problem) == ROUND
    assert not warnings(problem)
    assert minutes(triangle(heading, opened, opened)) == DIRECT


@pytest.mark.parametrize(
    ("role", "heading", "closed", "opened"),
    [
        ("oneway", "two_way", "", "1"),
        ("oneway", "oneway (0 = two-way)", "1", "0"),
        ("modes", "prohibited", "car", "truck"),
        ("modes", "no_cars", "yes", "no"),
        ("modes", "car (0 = closed)", "0", "1"),
        ("modes", "closed", "1", ""),
        ("modes", "active", "0", "1"),
        ("modes", "is_enabled", "false", "true"),
    ],
)
def test_a_warnings_advice_gives_the_right_reading(role, heading, closed, opened):
    unnamed = triangle(heading, closed, opened)
    assert minutes(unnamed) == ROUND or f"--column {role}=NAME" in warnings(unnamed)
    assert minutes(triangle(heading, closed, opened, columns={role: heading})) == ROUND


def test_a_proposal_may_be_inactive():
    problem = read("from,to,time,cost,status,active\n1,2,9,0,existing,1\n1,2,5,1,new,0")
    assert not warnings(problem)


@pytest.mark.parametrize(
    ("headings", "column"),
    [("time_ba,x", "time_ba"), ("lanes_ba,lanes_ab", "lanes_ba"), ("cap_ba,cap_ab", "cap_ba")],
)
def test_a_zero_closes_its_direction(headings, column):
    problem = triangle(headings, "0,2", "10,10")
    assert minutes(problem) == ROUND
    assert f"{column} is 0, so" in warnings(problem)


def test_a_zero_does_not_overrule_a_stated_direction():
    problem = triangle("lanes_ab,lanes_ba,oneway", "2,0,0", "1,1,0")
    assert minutes(problem) == DIRECT
    assert "lanes_ba is 0, but" in warnings(problem)
    assert not warnings(triangle("lanes_ab,lanes_ba,oneway", "2,0,1", "1,1,0"))


def test_a_repeated_row_is_questioned_if_it_doubles_a_capacity():
    assert "it repeats row 1" in warnings(read("from,to,time,capacity\n1,2,5,900\n1,2,5,900"))
    assert not warnings(read("from,to,time\n1,2,5\n1,2,5"))
    assert not warnings(read("id,from,to,time,capacity\na,1,2,5,900\nb,1,2,5,900"))


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("time", "1h30", 90),
        ("time", "1時間30分", 90),
        ("time (min)", "0 days 01:30:00", 90),
        ("time (hh:mm)", "1:30", 90),
        ("time (mm:ss)", "90:30", 90.5),
    ],
)
def test_a_written_time_is_routed_on(heading, cell, expected):
    problem = read(f"from,to,length_km,{heading}\n1,2,90,{cell}")
    assert minutes(problem) == expected
    assert not warnings(problem)


def test_a_time_that_cannot_be_read_is_named():
    with pytest.raises(InputError, match='time "1:30"'):
        read("from,to,time\n1,2,1:30")
    with pytest.raises(InputError, match='time "1:30"'):
        read("from,to,length_km,time\n1,2,9,10\n2,3,9,10\n3,4,9,1:30")
    assert 'time "08:30"' in warnings(read("from,to,length_km,time\n1,2,9,08:30"))


@pytest.mark.parametrize("heading", ["length_yd", "longueur (km)", "time_ij"])
def test_a_refusal_for_want_of_lengths_names_what_might_serve(heading):
    with pytest.raises(InputError) as refusal:
        read(f"from,to,{heading}\n1,2,10")
    assert heading in str(refusal.value)


@pytest.mark.parametrize(
    "heading", ["last_edit_time", "survey_time", "construction_time", "time_zone", "speed_85"]
)
def test_a_harmless_column_is_not_questioned(heading):
    assert not warnings(read(f"from,to,length_km,speed,status,{heading}\n1,2,9,60,existing,12"))


def test_columns_that_a_format_adds_are_not_named():
    problem = read(
        "from,to,length_km,highway,maxspeed,status\n1,2,9,primary,DE:urban,upgrade",
    )
    said = " ".join([*problem.settings["understood"], *problem.notes])
    assert "maxspeed \u2192 speed" in said
    assert "speed_kmh" not in said
    assert "direction" not in said
