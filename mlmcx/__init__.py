"""Multilevel Monte Carlo and quasi-Monte Carlo on vectorised Cython kernels."""

from .contracts import Asian, Barrier, Digital, European, Lookback, Terminal
from .models import CEV, GBM, SDE, Heston, LocalVolatility

__version__ = "1.0.0"

__all__ = ["CEV", "GBM", "SDE", "Asian", "Barrier", "Digital", "European", "Heston", "LocalVolatility", "Lookback", "Terminal"]
