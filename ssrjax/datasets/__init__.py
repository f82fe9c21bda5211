"""Real data to try the package on. Each table's notes credit its source."""

from ssrjax.datasets._bundled import fibres, fibres_rss, fibres_srs, graphite_epoxy
from ssrjax.datasets._dams import all_dams, dams

__all__ = ["all_dams", "dams", "fibres", "fibres_rss", "fibres_srs", "graphite_epoxy"]
