"""Calibration recovers known traffic from noisy counts, and tells the truth about its error."""

import numpy as np
import pandas as pd
import pytest
from demand.city import city, link_flows, read, trip_table, true_trips

import bnd_engine as bnd
from bnd_engine.model.problem import facts_of
from bnd_engine.output.text.traffic_fit import fit_line

NOISE = 0.08


def percent_rmse(flows, truth):
    return 100 * np.sqrt(np.mean((flows - truth) ** 2)) / truth.mean()


def counted_city(seed, sites=50, **options):
    """The city, each link's true flow, and noisy counts on some of its links."""
    nodes, links = city(seed)
    truth = link_flows(read(nodes, links, true_trips(nodes, links, seed), **options))
    random = np.random.default_rng(seed)
    rows = np.sort(random.permutation(np.flatnonzero(truth > 0))[:sites])
    noisy = truth[rows] * random.normal(1, NOISE, sites)
    counts = pd.DataFrame({"link_id": links["id"].to_numpy()[rows], "count": noisy})
    return nodes, links, truth, counts


@pytest.mark.parametrize("congestion", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_flows_on_uncounted_roads_are_recovered(seed, congestion):
    nodes, links, truth, counts = counted_city(seed, congestion=congestion)
    first = read(nodes, links, bnd.TripModel(), congestion=congestion)
    calibration = bnd.calibrate(first, counts)

    # The file that it writes is what is judged.
    flows = link_flows(read(nodes, links, calibration.demand(), congestion=congestion))
    unseen = ~links["id"].isin(counts["link_id"]).to_numpy()
    error = percent_rmse(flows[unseen], truth[unseen])
    assert error < 15
    assert error < percent_rmse(link_flows(first)[unseen], truth[unseen])
    assert flows.sum() == pytest.approx(truth.sum(), rel=0.04)
    assert calibration.held_out.percent_rmse == pytest.approx(error, abs=7)
    assert calibration.fitted.percent_rmse < calibration.held_out.percent_rmse


def test_a_withheld_count_has_no_say_in_its_own_flow():
    nodes, links, _, counts = counted_city(0)
    first = read(nodes, links, bnd.TripModel())
    largest = counts["count"].idxmax()  # Raising it leaves the folds as they are.
    raised = counts.copy()
    raised.loc[largest, "count"] *= 1.5

    before = bnd.calibrate(first, counts).sites.iloc[largest]
    after = bnd.calibrate(first, raised).sites.iloc[largest]
    assert after["held_out"] == pytest.approx(before["held_out"])
    assert after["modelled"] > 1.1 * before["modelled"]


def test_the_users_own_table_is_adjusted_and_gains_no_pairs(kernel):
    nodes, links, truth, counts = counted_city(1, congestion=True)
    old_survey = true_trips(nodes, links, seed=9).iloc[::2]
    calibration = bnd.calibrate(read(nodes, links, old_survey, congestion=True), counts)

    pairs = ["origin", "destination"]
    assert len(calibration.demand().merge(old_survey, on=pairs)) == len(calibration.demand())
    assert calibration.before.total_ratio < 0.6
    assert calibration.held_out.total_ratio == pytest.approx(1, abs=0.06)
    before, after = calibration.totals
    assert before.trips == pytest.approx(old_survey["trips"].sum())
    assert after.trips == pytest.approx(calibration.demand()["trips"].sum())
    change = (calibration.moved["flow_after"] - calibration.moved["flow_before"]).abs()
    assert change.is_monotonic_decreasing


@pytest.mark.parametrize(
    ("sites", "fits_decay", "fits_pairs"), [(4, False, False), (15, True, False), (40, True, True)]
)
def test_fewer_counts_fit_fewer_things(sites, fits_decay, fits_pairs):
    nodes, links, _, counts = counted_city(2, sites)
    summary = " ".join(bnd.calibrate(read(nodes, links, bnd.TripModel()), counts).summary)
    assert ("decay" in summary) == fits_decay
    assert ("Too few roads are counted" in summary) != fits_pairs


def test_a_count_with_a_lost_digit_is_pointed_out():
    nodes, links, truth, counts = counted_city(0, sites=80)
    first = read(nodes, links, bnd.TripModel())
    assert not bnd.calibrate(first, counts).sites["doubtful"].any()

    largest = counts["count"].idxmax()
    counts.loc[largest, "count"] /= 10
    calibration = bnd.calibrate(first, counts)
    assert calibration.sites["doubtful"].iloc[largest]
    assert f"(link {counts['link_id'][largest]})" in " ".join(calibration.warnings)


def test_it_reports_progress_and_can_be_cancelled():
    nodes, links, _, counts = counted_city(0)

    def cancel_halfway(fraction, _text):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bnd.calibrate(read(nodes, links, bnd.TripModel()), counts, progress=cancel_halfway)


def test_page_one_gives_the_withheld_fit_and_only_if_there_is_one():
    nodes, links, _, counts = counted_city(0)
    first = read(nodes, links, bnd.TripModel())
    assert "has not been held against counts" in fit_line(facts_of(first), [])

    compared = bnd.count_fit(first, counts).to_dict("records")
    assert "was held against 50 counts" in fit_line(facts_of(first), compared)

    calibration = bnd.calibrate(first, counts)
    sites = calibration.sites
    line = fit_line(facts_of(calibration.problem), sites.to_dict("records"))
    within = int(line.partition("within ")[2].split()[0])
    errors = 100 * (sites["held_out"] / sites["count"] - 1).abs()
    assert (errors <= within).mean() >= 0.5 >= (errors <= within - 1).mean()

    one_count = bnd.calibrate(first, counts[:1])
    assert one_count.held_out is None
    assert "too few to test it" in fit_line(facts_of(one_count.problem), [])


def test_the_command_writes_ordinary_demand_and_a_study_keeps_how_it_was_made(request, tmp_path):
    run = request.getfixturevalue("bnd")
    nodes, links, _, counts = counted_city(0)
    for name, table in {"nodes": nodes, "links": links, "counts": counts}.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    roads = ["--nodes", tmp_path / "nodes.csv", "--links", tmp_path / "links.csv", "--congestion"]
    counted = ["--counts", tmp_path / "counts.csv"]

    answer = run("calibrate", *roads, *counted, "--out", tmp_path / "demand.csv")
    demand = pd.read_csv(tmp_path / "demand.csv")
    assert list(demand) == ["origin", "destination", "trips"]
    assert {"percent_rmse", "r2", "total_ratio"} <= set(answer["held_out"]) & set(answer["fitted"])

    flows = tmp_path / "flows.gpkg"
    run("assign", *roads, "--demand", tmp_path / "demand.csv", "--period=day", "--out", flows)
    fit = run("counts", flows, *counted)
    assert fit["percent_rmse"] == pytest.approx(answer["fitted"]["percent_rmse"], abs=1)

    study = tmp_path / "study.gpkg"
    run("solve", *roads, "--modelled-demand", *counted, "--budget=0", "--out", study)
    kept = bnd.read_study(study).problem
    assert trip_table(kept)["trips"].sum() == pytest.approx(demand["trips"].sum(), rel=1e-4)
    assert facts_of(kept).calibration["held_out"] == pytest.approx(answer["held_out"])

    # Other traffic is no longer what was calibrated.
    doubled = run("solve", "--study", study, "--demand-scale=2", "--budget=0")
    assert doubled["calibration"] is None
