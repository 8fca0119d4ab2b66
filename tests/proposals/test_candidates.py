import pytest
from helpers import layer

from bnd_engine import InputError, generate_candidates

SQUARE = layer("POINT(0 0)", "POINT(10 0)", "POINT(10 8)", "POINT(0 7)", id=list("abcd"))


@pytest.mark.parametrize(
    ("rule", "pairs"),
    [
        ({"within_km": 12.5}, "ab ad bc"),
        ({"nearest": 1}, "ad bc"),
        ({"delaunay": True}, "ab ad bc bd cd"),
    ],
)
def test_candidate_rules(rule, pairs):
    links = generate_candidates(SQUARE, **rule)
    assert " ".join(links["from_id"] + links["to_id"]) == pairs
    assert list(links["length_km"]) == pytest.approx(links.length / 1000 * 1.25, abs=1e-3)


def test_candidates_cross_a_barrier_only_at_the_crossings():
    sea = layer("POLYGON((4 -9, 6 -9, 6 19, 4 19, 4 -9))")
    assert len(generate_candidates(SQUARE, within_km=99, barrier=sea)) == 2
    bridge = layer("LINESTRING(6 3, 5 3, 4 3)")
    links = generate_candidates(SQUARE, within_km=99, detour=1, barrier=sea, crossings=bridge)
    assert len(links) == 6 and links["length_km"][0] == pytest.approx(5 + 2 + 5)
    with pytest.raises(InputError, match="No link meets"):
        generate_candidates(SQUARE, within_km=1)
