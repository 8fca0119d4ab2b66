import pytest

from bnd_engine import InputError, evaluate, read_problem, solve

NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 5
<END OF METADATA>
~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tcost\t;
1 2 9 9 1 0 ;
2 3 9 9 1 0 ;
1 4 9 9 5 0 ;
4 3 9 9 5 0 ;
1 3 9 9 4 7 ;
"""
TRIPS = "<TOTAL OD FLOW> 10\n<END OF METADATA>\nOrigin 1\n 2 : 0; 3 : 10;\n"


def test_tntp_keeps_traffic_out_of_zones_and_reads_costs(tmp_path):
    paths = [tmp_path / "x_net.tntp", tmp_path / "x_trips.tntp"]
    for path, text in zip(paths, (NET, TRIPS)):
        path.write_text(text)
    assert [s.routing_cost for s in solve(read_problem(None, *paths), [6, 7])] == [100, 40]
    paths[0].write_text(NET.replace("free_flow_time", "Free Flow Time (min)"))
    assert solve(read_problem(None, *paths), [6])[0].routing_cost == 100
    paths[0].write_text(NET.replace("free_flow_time", "tau"))
    assert solve(read_problem(None, *paths), [6])[0].routing_cost == 100
    paths[0].write_text(NET.replace("1 3 9 9 4 7 ;\n", ""))
    with pytest.raises(InputError, match="holds 4 links, but its metadata says 5"):
        read_problem(None, *paths)


@pytest.mark.parametrize(
    ("units", "minutes"),
    [("mile,mph", 3000), ("meter,kph", 3), ("ft,mph", 3000 / 5280), ("km,mph", 3000 / 1.609344)],
)
def test_gmns_honours_units_and_direction(files, tmp_path, units, minutes):
    links = (
        "link_id,from_node_id,to_node_id,directed,length,free_speed\n1,8,7,false,3000,60\n"
        "2,8,7,true,1,60\n"
    )
    paths = files(
        "node_id,zone_id,x_coord,y_coord\n7,1,0,0\n8,2,1,1\n",
        links,
        "o_zone_id,d_zone_id,volume\n1,2,1\n",
    )
    with pytest.raises(InputError, match="different units"):
        read_problem(*paths)
    (tmp_path / "config.csv").write_text(f"long_length,speed,crs\n{units},4326\n")
    problem = read_problem(*paths)
    assert (
        evaluate(problem, []).routing_cost == pytest.approx(minutes) and problem.links.crs == 4326
    )


def test_gmns_footpaths_carry_no_cars(files):
    links = "link_id,from_node_id,to_node_id,length,free_speed,allowed_uses\n"
    links += "1,1,2,5,60,auto;bike\n2,1,2,0.01,5,walk\n"
    problem = read_problem(*files(links=links, demand="origin,destination,demand\n1,2,1\n"))
    assert evaluate(problem, []).routing_cost == 5
