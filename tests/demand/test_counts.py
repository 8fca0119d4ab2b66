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
