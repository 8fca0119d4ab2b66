"""The parameters of every algorithm that reads a whole problem: places, links and demand."""

from __future__ import annotations

from ...bnd_engine.model.columns import DEMAND_ROLES, LINK_ROLES, NODE_ROLES
from ...bnd_engine.model.options import ReadOptions
from ...bnd_engine.support.language import tr
from ..solver.labels import option_choices, option_labels
from .base import Algorithm


class ProblemAlgorithm(Algorithm):
    """An algorithm that reads places, links and demand."""

    def add_problem(
        self, *, ask_congestion: bool = True, ask_counts: bool = True, ask_candidates: bool = True
    ) -> None:
        """Add the inputs, and all the options that say how to read them."""
        self._add_inputs(ask_candidates=ask_candidates)
        if ask_candidates:
            self.add_text("upgrade", tr("Roads to upgrade, such as class=primary, ref=A1"))
        self.add_tick_box("modelled-demand", tr("Model the demand from population"))
        self.add_source("gateways", option_labels()["gateways"])
        if ask_counts:
            self.add_source("counts", option_labels()["counts"])
        if ask_congestion:
            self.add_tick_box("congestion")
        self.add_choice("period")

        self._add_advanced_inputs()
        self._add_advanced_options()
        self.add_column_pickers("nodes", NODE_ROLES)
        self.add_column_pickers("links" if ask_candidates else "existing", LINK_ROLES)
        self.add_column_pickers("demand", DEMAND_ROLES)

    def _add_inputs(self, *, ask_candidates: bool) -> None:
        self.add_source("nodes", tr("Places (nodes or zones)"))
        if ask_candidates:
            self.add_source("links", tr("Candidate links"))
        self.add_source("existing", tr("Existing roads"))
        self.add_source("demand", tr("Demand table"))
        self.add_file("demand", tr("or a demand file (Excel, OMX, matrix)"))
        self.add_file("existing", tr("or a file of existing roads (OpenStreetMap, AequilibraE)"))

    def _add_advanced_inputs(self) -> None:
        self.add_source("observed", option_labels()["observed"], advanced=True)
        self.add_tick_box("gravity", advanced=True)
        self.add_source("zones", tr("Zones, if apart from the nodes"), advanced=True)

    def _add_advanced_options(self) -> None:
        general_speed = label_with_unit("general-speed", "km/h")
        connector_speed = label_with_unit("connector-speed", "km/h")
        self.add_optional_number("general-speed", general_speed, advanced=True)
        self.add_optional_number("snap", label_with_unit("snap", "m"), advanced=True)
        self.add_optional_number("cost-per-km", advanced=True)
        self.add_text("cost-unit", advanced=True)
        self.add_optional_number("connector-speed", connector_speed, advanced=True)
        self.add_optional_number("new-capacity", capacity_label("new-capacity"), advanced=True)

        automatic_index = len(option_choices()["model"]) - 1  # It is the last item.
        self.add_choice("model", default=automatic_index, advanced=True)
        self.add_text("status", advanced=True)
        self.add_text("sheet", advanced=True)
        self.add_choice("zones-by", advanced=True)
        self.add_text("encoding", advanced=True)
        self.add_choice("decimal", advanced=True)
        self.add_text("crs", advanced=True)

        self.add_number(
            "expressway-speed",
            label_with_unit("expressway-speed", "km/h"),
            default=ReadOptions.expressway_speed,
            advanced=True,
        )
        self.add_choice("length-unit", advanced=True)
        self.add_choice("speed-unit", advanced=True)
        self.add_choice("time-unit", advanced=True)
        self.add_choice("min-class", advanced=True)
        self.add_text("classes", advanced=True)
        self.add_choice("capacity-period", advanced=True)

        self.add_text("demand-where", advanced=True)
        self.add_number("widen", default=0, advanced=True)
        self.add_number("demand-scale", default=1.0, advanced=True)
        mean_trip = label_with_unit("mean-trip", tr("min"))
        self.add_optional_number("mean-trip", mean_trip, advanced=True)
        self.add_number("trips-per-person", default=1.5, advanced=True)
        self.add_number("connectors", default=1, advanced=True)
        self.add_tick_box("join-crossings", advanced=True)
        self.add_tick_box("drop-unknown-zones", advanced=True)


def capacity_label(flag: str) -> str:
    """A capacity's label, with its unit and the field that gives its period."""
    unit = tr('vehicles each way, in the period of "{field}"')
    return label_with_unit(flag, unit.format(field=option_labels()["capacity-period"]))


def label_with_unit(flag: str, unit: str) -> str:
    """An option's label with its unit, which Processing's number fields do not show."""
    return f"{option_labels()[flag]} ({unit})"
