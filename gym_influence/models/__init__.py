"""Random graph models: their parameters, presets and exact samplers."""

from gym_influence.models.base import Model
from gym_influence.models.chung_lu import ChungLu
from gym_influence.models.kernel import Kernel
from gym_influence.models.kronecker import Kronecker
from gym_influence.models.network import Network
from gym_influence.models.sbm import SBM

__all__ = ["SBM", "ChungLu", "Kernel", "Kronecker", "Model", "Network"]
