"""A colleague's QGIS, which has no plugin."""

import qgis.utils
import user


def step_the_export_opens_styled():
    assert "bnd_planner" not in qgis.utils.available_plugins
    path = user.SHARED / "日本 networks.gpkg"
    network = user.table(path, "network_8000")
    nodes = user.table(path, "bnd_nodes")
    widths = {
        item.symbol().width() for item in network.renderer().legendSymbolItems() if item.symbol()
    }
    assert network.renderer().type() == "RuleRenderer" and len(widths) > 3
    assert network.crs().authid() == "EPSG:4326" and {"from_id", "flow_expressway"} <= set(
        network.fields().names()
    )
    assert nodes.labelsEnabled() and user.drawn_pixels(network) > 1000
