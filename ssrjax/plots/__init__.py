"""Pictures of a fit. Each function draws on `ax`, or on a new figure, and returns the axes.

>>> import ssrjax as ssr
>>> fibres = ssr.datasets.fibres()
>>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
>>> ssr.plots.interference(fit).get_ylabel()
'Probability density'
"""

from ssrjax.plots._distribution import distribution
from ssrjax.plots._interference import interference
from ssrjax.plots._intervals import intervals
from ssrjax.plots._pairs import pairs
from ssrjax.plots._probability import probability, qq

__all__ = ["distribution", "interference", "intervals", "pairs", "probability", "qq"]
