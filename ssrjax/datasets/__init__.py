"""Real data to try the package on. Each table's notes credit its source."""

from ssrjax.datasets._dams import all_dams, dams
from ssrjax.datasets._fibres import fibres, fibres_rss, fibres_srs

__all__ = ["all_dams", "dams", "fibres", "fibres_rss", "fibres_srs"]
