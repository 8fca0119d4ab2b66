"""The Processing provider. Users' models and scripts name its ids, so those never change."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..settings import ICON_PATH, PLUGIN_NAME
from .closures import ClosuresAlgorithm
from .counts import CalibrateAlgorithm, GatewaysAlgorithm
from .design import DesignAlgorithm, EvaluateAlgorithm
from .new_roads import AlignAlgorithm, ProposeAlgorithm
from .studies import (
    AppraiseAlgorithm,
    CompareCountsAlgorithm,
    EditScenariosAlgorithm,
    TryRoadAlgorithm,
)
from .tables import (
    AssignAlgorithm,
    CandidatesAlgorithm,
    CheckAlgorithm,
    GravityDemandAlgorithm,
    ModelDemandAlgorithm,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "bnd"

    def name(self) -> str:
        return PLUGIN_NAME

    def icon(self) -> QIcon:
        return QIcon(ICON_PATH)

    def loadAlgorithms(self) -> None:
        for algorithm in (
            DesignAlgorithm,
            CandidatesAlgorithm,
            GravityDemandAlgorithm,
            CheckAlgorithm,
            EvaluateAlgorithm,
            AssignAlgorithm,
            EditScenariosAlgorithm,
            ModelDemandAlgorithm,
            GatewaysAlgorithm,
            CalibrateAlgorithm,
            CompareCountsAlgorithm,
            AppraiseAlgorithm,
            TryRoadAlgorithm,
            ProposeAlgorithm,
            AlignAlgorithm,
            ClosuresAlgorithm,
        ):
            self.addAlgorithm(algorithm())
