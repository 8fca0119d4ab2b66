"""The provider, whose id and algorithm ids are kept for good."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..settings import ICON, NAME
from .algorithms import Assign, Candidates, Check, Design, Evaluate, GravityDemand, ModelDemand
from .studies import CompareCounts, CountBenefits, EditScenarios, TryRoad


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "bnd"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def loadAlgorithms(self) -> None:
        for algorithm in (
            Design,
            Candidates,
            GravityDemand,
            Check,
            Evaluate,
            Assign,
            EditScenarios,
            ModelDemand,
            CompareCounts,
            CountBenefits,
            TryRoad,
        ):
            self.addAlgorithm(algorithm())
