import pandas as pd
import pytest
from helpers import layer

import bnd_engine as bnd


def test_counts_give_geh_and_the_best_scale(request, tmp_path):
    roads = layer("LINESTRING(0 0, 5 0)", "LINESTRING(5 0, 9 0)", count=[300, 100])
    places = layer("POINT(0 0)", "POINT(5 0)", "POINT(9 0)", id=list("ABC"))
    trips = pd.DataFrame({"o": ["A", "C"], "d": ["B", "A"], "trips": [100, 100]})
    problem = bnd.read_problem(places, roads, trips)
    at_points = layer("POINT(2 0.02)", "POINT(7 0)", AADT=[300, 100])
    for counts in (None, at_points, pd.DataFrame({"link_id": [1, 2], "count": [300, 100]})):
        fit = bnd.count_fit(problem, counts)
        assert fit["geh"].tolist() == pytest.approx([40**0.5, 0]) and fit["scale"][0] == 1.4
    with pytest.raises(bnd.InputError, match="no road lies within 50 m"):
        bnd.count_fit(problem, layer("POINT(2 1)", count=[1]))
    bnd.write_study(path := tmp_path / "s.gpkg", bnd.Study(problem, bnd.solve(problem, [0])))
    run = request.getfixturevalue("bnd")
    assert run("counts", path, "--plot", tmp_path / "fit.svg")["geh_below_5"] == 0.5
    assert (tmp_path / "fit.svg").read_text().count("<circle") >= 2
    assert (
        run("solve", "--study", path, "--budget", 0, "--demand-scale", 1.4)["demand_total"] == 280
    )


def two_roads(**options):
    """From A to B go 100 trips, and from C back to A 40. North is up, and the roads run east."""
    roads = layer("LINESTRING(0 0, 5 0)", "LINESTRING(5 0, 9 0)")
    places = layer("POINT(0 0)", "POINT(5 0)", "POINT(9 0)", id=list("ABC"))
    trips = pd.DataFrame({"o": ["A", "C"], "d": ["B", "A"], "trips": [100, 40]})
    return bnd.read_problem(places, roads, trips, **options)


def sites(problem, counts):
    fit = bnd.count_fit(problem, counts)
    return list(zip(fit["count"], fit["modelled"]))


HERE = "POINT(2 0.01)"


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        (pd.DataFrame({"link_id": [1, 2], "count": [150, 0]}), [(150, 140)]),
        (pd.DataFrame({"link_id": [1, 2], "count": [150, None]}), [(150, 140)]),
        (pd.DataFrame({"link_id": [1], "count_ab": [90], "count_ba": [60]}), [(150, 140)]),
        (pd.DataFrame({"link_id": [1], "count": [60], "dir": ["BA"]}), [(60, 40)]),
        (layer(HERE, HERE, AADT=[90, 60], direction=["EB", "WB"]), [(150, 140)]),
        (layer(HERE, AADT=[90], direction=["Eastbound"]), [(90, 100)]),
        (layer(HERE, HERE, AADT=[150, 120], year=[2023, 2019]), [(150, 140)]),
        (
            layer(HERE, "POINT(7 0)", AADT_2019=[120, 50], AADT_2023=[150, 0]),
            [(150, 140), (50, 40)],
        ),
    ],
)
def test_counts_as_people_have_them(counts, expected):
    assert sites(two_roads(), counts) == expected


def test_a_days_count_is_converted_for_an_hours_trips():
    fit = bnd.count_fit(two_roads(period="hour"), layer(HERE, AADT=[1500]))
    assert fit["count"].tolist() == [150]
    assert "multiplied by 0.1" in fit.attrs["warnings"][0]


def test_a_count_that_matches_no_road_is_named_and_left_out():
    fit = bnd.count_fit(two_roads(), layer(HERE, "POINT(7 0.3)", count=[150, 50]))
    assert fit["count"].tolist() == [150]
    (warning,) = fit.attrs["warnings"]
    assert "no road lies within 50 m" in warning and "2" in warning

    fit = bnd.count_fit(two_roads(), pd.DataFrame({"link_id": [1, 77], "count": [150, 50]}))
    assert len(fit) == 1 and '"77" is not a link' in fit.attrs["warnings"][0]


def test_a_point_on_a_divided_road_counts_both_carriageways_unless_each_has_its_own():
    roads = layer(
        "LINESTRING(0 0, 0.1 -0.015, 4.9 -0.015, 5 0)",
        "LINESTRING(5 0, 4.9 0.015, 0.1 0.015, 0 0)",
        oneway=[1, 1],
    )
    trips = pd.DataFrame({"o": ["A", "B"], "d": ["B", "A"], "trips": [100, 40]})
    problem = bnd.read_problem(layer("POINT(0 0)", "POINT(5 0)", id=["A", "B"]), roads, trips)
    assert sites(problem, layer("POINT(2 -0.014)", count=[150])) == [(150, 140)]

    each = layer("POINT(2 -0.014)", "POINT(2.1 0.014)", count=[90, 60])
    assert sites(problem, each) == [(90, 100), (60, 40)]


@pytest.mark.parametrize(
    "columns",
    [
        {"direction": [0, 1], "count": [100, 40]},
        {"dir": ["A", "B"], "count": [100, 40]},
        {"Travel_Dir": ["EB", "WB"], "count": [100, 40]},
        {"count_date": ["2005-05-01", "2023-05-01"], "count": [70, 140]},
        {"year": [5, 23], "count": [70, 140]},
        {"count_2023": [140, None], "count_2055": [300, None]},
    ],
)
def test_two_rows_that_make_one_count(columns):
    assert sites(two_roads(), pd.DataFrame({"link_id": 1, **columns})) == [(140, 140)]


def warnings_of(counts):
    return " ".join(bnd.count_fit(two_roads(), counts).attrs["warnings"])


def test_rows_for_lanes_are_questioned():
    counts = pd.DataFrame({"link_id": [1, 1, 2, 2], "lane": [1, 2, 1, 2], "count": 20})
    assert "They differ in: lane" in warnings_of(counts)
    assert not warnings_of(counts[1:])


def test_a_counters_own_number_does_not_move_it_to_another_link():
    counts = layer("POINT(2 0)", "POINT(8 0)", link_id=[1, 1], count=[140, 40])
    assert "from the link that it names" in warnings_of(counts)
    assert sites(two_roads(), counts) == [(140, 140)]
