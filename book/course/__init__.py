"""What every chapter shares: the seed, the documents' claims, and one style for figures, tables and numbers."""

import os

from mlmcx.display.figures import legend, level_axis, panels, series

from .claims import Document
from .text import best_time, show, table

# A check that holds for only one seed proves nothing, so the book must build under any.
SEED = int(os.environ.get("MLMCX_BOOK_SEED", "1"))

__all__ = ["SEED", "Document", "best_time", "legend", "level_axis", "panels", "series", "show", "table"]
