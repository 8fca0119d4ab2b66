"""The Processing provider. Users' models and scripts name its ids, so those never change."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..settings import ICON, NAME
from .design import Design, Evaluate
from .studies import CompareCounts, CountBenefits, EditScenarios, TryRoad
from .tables import Assign, Candidates, Check, GravityDemand, ModelDemand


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
