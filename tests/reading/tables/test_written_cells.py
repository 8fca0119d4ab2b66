"""Cells and headings as people write them: with currencies, units and marks between thousands."""

import openpyxl
import pytest
from pytest import approx

from bnd_engine import InputError, evaluate, read_problem

TRIP = "origin,destination,trips\n1,3,1\n"


@pytest.fixture
def read(files):
    def problem(links, demand=TRIP, **options):
        _, *paths = files(links=links.replace(" / ", "\n"), demand=demand)
        return read_problem(None, *paths, **options)

    return problem


def costs(read, first, second, heading="cost", separator="\t"):
    rows = [["id", "from", "to", "time", heading], [1, 1, 2, 1, first], [2, 2, 3, 1, second]]
    links = "\n".join(separator.join(map(str, row)) for row in rows)
    return read(links, model="plain").cost.tolist()


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("$3,000,000", "$250", [3e6, 250]),
        ("USD 1,200.50", "US$7", [1200.5, 7]),
        (" $ - ", " $ 4,000.00 ", [4000]),
        ("3.000.000 €", "1.800 EUR", [3e6, 1800]),
        ("3.000,- €", "12,50 €", [3000, 12.5]),
        ("Fr. 1'200.--", "CHF 5", [1200, 5]),
        ("￥１２００", "500円", [1200, 500]),
        ("\\1,200,000", "0", [1.2e6]),
        ("4.1M", "$500k", [4.1e6, 5e5]),
        ("£3.5m", "£1.2bn", [3.5e6, 1.2e9]),
        ("3,5 Mio. €", "250000", [3.5e6, 25e4]),
        ("3億円", "1億2000万円", [3e8, 1.2e8]),
        ("3千万円", "1億2千万", [3e7, 1.2e8]),
    ],
)
def test_amounts_of_money(read, first, second, expected):
    assert costs(read, first, second) == expected


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("$5", "€5", 'two currencies, in "\\$5" and "€5"'),
        ("US$5", "A$5", "two currencies"),
        ("3.5M", "4", 'cost 4 has no scale, unlike "3.5M"'),
        ("€1.800", "€900", "--decimal"),
        ("-$5", "$5", "negative"),
        *(
            (cell, "0", "not a number")
            for cell in ("3.5m", "3M5", "1億2千", "$5 €", "$5-7", "5 pcs")
        ),
    ],
)
def test_doubtful_amounts_are_refused(read, first, second, message):
    with pytest.raises(InputError, match=message):
        costs(read, first, second)


@pytest.mark.parametrize("heading", ["cost (million USD)", "cost ($M)"])
def test_a_scale_in_both_heading_and_cell_is_refused(read, heading):
    with pytest.raises(InputError, match="have a scale"):
        costs(read, "3.5M", "4M", heading)


@pytest.mark.parametrize(
    ("links", "options", "hours"),
    [
        ("length,speed / 1.250km,50km/h / 3.600km,60km/h", {}, 0.085),
        ("length,speed / 500 m,50 / 2 mi,20 mph", {}, 0.11),
        ("length_m,speed / 500,50 / 2 km,50", {}, 0.05),
        ("length,speed / 1,50 / 500 m,50", {"length_unit": "km"}, 0.03),
        ("length_km,speed_mph / 36,10 m/s / 1.609344,1", {}, 2),
        ('length_km,speed / 101,"50,5 km/h" / 60,60 km/h', {}, 3),
        ("延長,速度 / １５００ｍ,30 / 1.5キロ,30", {}, 0.1),
    ],
)
def test_lengths_and_speeds_with_their_units(read, links, options, hours):
    ends = ("id,from,to,", "1,1,2,", "2,2,3,")
    rows = [start + row for start, row in zip(ends, links.split(" / "))]
    assert evaluate(read("\n".join(rows), **options), []).routing_cost == approx(hours)


@pytest.mark.parametrize(
    ("heading", "first", "second", "total"),
    [
        ("time", "90 s", "2", 3.5),
        ("time", "1h 30min", "0:01:30", 91.5),
        ("time", "1時間5分", "30秒", 65.5),
        ("time (h)", "30 min", "2", 2.5),
    ],
)
def test_times_with_their_units(read, heading, first, second, total):
    links = f"id,from,to,{heading},cost / 1,1,2,{first},0 / 2,2,3,{second},0"
    assert evaluate(read(links, model="plain"), []).routing_cost == approx(total)


@pytest.mark.parametrize("cell", ["1:30", "5 km", "5 min 1 h", "5 m"])
def test_doubtful_times_are_refused(read, cell):
    with pytest.raises(InputError, match="not a number"):
        read(f"id,from,to,time,cost / 1,1,3,{cell},0", model="plain")


def test_a_bare_length_does_not_take_its_neighbours_unit(read):
    with pytest.raises(InputError, match="--length-unit"):
        read("id,from,to,length / 1,1,2,500 m / 2,2,3,2")


def capacities(tmp_path, files, times, **options):
    book = openpyxl.Workbook()
    book.active.append(["id", "from", "to", "time", "capacity", "cost"])
    book.active.append([1, 1, 2, times[0], 900, 0])
    book.active.append([2, 2, 3, times[1], "1.800", 0])
    book.save(path := tmp_path / "links.xlsx")
    problem = read_problem(None, path, files(demand=TRIP)[2], model="plain", **options)
    return set(problem.traffic.capacity)


def test_thousands_points_in_a_workbook(tmp_path, files):
    assert capacities(tmp_path, files, ["2,5", "4,25"]) == {900, 1800}
    assert capacities(tmp_path, files, [2, 4], decimal="comma") == {900, 1800}
    with pytest.raises(InputError, match="--decimal"):
        capacities(tmp_path, files, [2, 4], congestion=True)


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_column_read_earlier_still_shows_the_decimal_mark(read, separator):
    links = "id;from;to;time;cost / 1;1;2;2,5;900 / 2;2;3;4;1.800".replace(";", separator)
    assert read(links, model="plain").cost.tolist() == [900, 1800]


@pytest.mark.parametrize(
    ("headings", "units", "options"),
    [
        ("length,speed", ",,,m,km/h", {}),
        ("length_m,speed", "[-],[-],[-],[m],[km/h]", {}),
        ("延長,速度", "単位,,,(m),(km/h)", {}),
        ("L,V", "no.,node,node,m", {"columns": {"length_km": "L", "speed": "V"}}),
    ],
)
def test_a_row_of_units(read, headings, units, options):
    links = f"id,from,to,{headings} / {units} / 1,1,2,10000,60 / 2,2,3,20000,60"
    problem = read(links, **options)
    assert evaluate(problem, []).routing_cost == approx(0.5)
    assert any("row 2 is taken as a row of units" in note for note in problem.notes)
    assert not problem.settings["warnings"]


def test_a_row_of_units_gives_the_trips_their_scale(read):
    demand = "origin,destination,trips\n,,1000 trips/day\n1,3,2\n"
    assert read("id,from,to,km / 1,1,3,5", demand).demand_total == 2000


def test_a_faulty_first_link_is_no_row_of_units(read):
    with pytest.raises(InputError, match='"km" is not a number'):
        read("id,from,to,length_km / a,1,2,km / b,2,3,5")


def test_a_row_of_dashes_is_one_of_no_units(read):
    demand = "origin,destination,trips\n-,-,-\n1,3,2\n"
    assert read("id,from,to,km / ,,,- / 1,1,3,5", demand).demand_total == 2


def test_a_cells_unit_wins_over_the_row_of_units(read):
    links = "id;from;to;Länge;speed / ;;;m;km/h / 1;1;2;10.500;52,5 / 2;2;3;6 km;60"
    assert evaluate(read(links), []).routing_cost == approx(0.3)
