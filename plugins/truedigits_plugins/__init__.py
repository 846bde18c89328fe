"""The components that come with truedigits."""

from truedigits_plugins.arithmetic.ball import Ball
from truedigits_plugins.arithmetic.cestac import Cestac, InstabilityError, StochasticArray
from truedigits_plugins.arithmetic.ieee import Ieee
from truedigits_plugins.arithmetic.multiple import Mpmath
from truedigits_plugins.basis.adaptive import Adaptive
from truedigits_plugins.basis.legendre import Legendre
from truedigits_plugins.basis.splines import Splines
from truedigits_plugins.basis.taylor import Taylor
from truedigits_plugins.quadrature.gauss import Gauss
from truedigits_plugins.quadrature.simpson import Simpson
from truedigits_plugins.quadrature.tanh_sinh import TanhSinh
from truedigits_plugins.stopping.absolute import AbsoluteError
from truedigits_plugins.stopping.correction import Correction
from truedigits_plugins.stopping.discrepancy import Discrepancy
from truedigits_plugins.stopping.informatical_zero import InformaticalZero
from truedigits_plugins.stopping.plateau import Plateau

__all__ = [
    "AbsoluteError",
    "Adaptive",
    "Ball",
    "Cestac",
    "Correction",
    "Discrepancy",
    "Gauss",
    "Ieee",
    "InformaticalZero",
    "InstabilityError",
    "Legendre",
    "Mpmath",
    "Plateau",
    "Simpson",
    "Splines",
    "StochasticArray",
    "TanhSinh",
    "Taylor",
]
