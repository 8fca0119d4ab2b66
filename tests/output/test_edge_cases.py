"""What is said and stored at the edges: a damaged file, other units, a value on a class's limit."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest

import bnd_engine
from bnd_engine.output.assumptions import _sample_lines
from bnd_engine.output.geopackage import StudyFile
from bnd_engine.output.layers.legends import legend
from bnd_engine.output.layers.three_part import three_part_layer
from bnd_engine.samples.files import TOWN_OPTIONS, japan_files, town_files


def test_a_failed_reading_leaves_the_study_in_memory_as_it_was(files, tmp_path):
    problem = bnd_engine.read_problem(*files())
    path = tmp_path / "study.gpkg"
    bnd_engine.write_study(path, bnd_engine.Study(problem, bnd_engine.solve(problem, [240])))
    file = StudyFile(path)
    study = file.read()
    asked = dict(file.question_by_layer)
    breaks = list(file.flow_breaks)

    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE bnd_layers SET asked = 'other'")
        database.execute("UPDATE bnd_settings SET value = '[1]' WHERE key = 'flow_breaks'")
        database.execute("UPDATE scenarios SET selected = 'damaged'")
    with pytest.raises(bnd_engine.InputError, match="has been changed"):
        file.read()

    assert file.last_read is study
    assert (file.question_by_layer, file.flow_breaks) == (asked, breaks)


@pytest.mark.parametrize(("sample", "options"), [(japan_files, {}), (town_files, TOWN_OPTIONS)])
def test_only_a_sample_is_called_the_sample(sample, options):
    nodes, links, demand = sample()
    [line] = _sample_lines(bnd_engine.read_problem(nodes, links, demand, **options))
    assert line.startswith("This is the sample.")

    other_roads = gpd.read_file(links).iloc[:-1]
    [line] = _sample_lines(bnd_engine.read_problem(nodes, other_roads, demand, **options))
    assert line.startswith("The demand is the sample's.")


def test_the_three_part_layer_has_hours_whatever_the_problems_unit(files):
    in_hours = bnd_engine.read_problem(*files())
    in_minutes = replace(in_hours, time=in_hours.time * 60, minutes_per_unit=1)
    hours = three_part_layer(in_hours)["hours"].tolist()
    assert three_part_layer(in_minutes)["hours"].tolist() == pytest.approx(hours)


def test_a_geh_of_5_is_a_poor_fit_on_the_map_as_in_the_summary():
    counts = pd.DataFrame({"geh": [4.99, 5.0]})
    poor, good = legend("counts", counts, [])
    assert poor.applies_to(counts).tolist() == [False, True]
    assert good.applies_to(counts).tolist() == [True, False]
