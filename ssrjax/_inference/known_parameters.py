"""P-values of the margin tests as if the parameters were known, for `as_published`."""

import math

from numpy.polynomial.polynomial import polyval

from ssrjax._numerics.types import Array


def p_values(cdf: Array, anderson_darling: float) -> dict[str, float]:
    """Each test's p-value. `cdf` holds the fitted cdf at each value."""
    from scipy import stats

    return {
        "ks": float(stats.kstest(cdf, "uniform").pvalue),
        "ad": min(max(1 - _anderson_darling_cdf(anderson_darling, len(cdf)), 0.0), 1.0),
        "cvm": float(stats.cramervonmises(cdf, "uniform").pvalue),
    }


def _anderson_darling_cdf(z: float, n: int) -> float:
    """The approximation of Marsaglia and Marsaglia (2004): the limit, and a correction for n."""
    if z < 2:
        series = polyval(z, [2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691])
        limit = math.exp(-1.2337141 / z) / math.sqrt(z) * series
    else:
        series = polyval(z, [1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146])
        limit = math.exp(-math.exp(series))
    knee = 0.01265 + 0.1757 / n
    if limit > 0.8:
        shape = polyval(limit, [-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844])
    elif limit < knee:
        t = limit / knee
        shape = math.sqrt(t) * (1 - t) * (49 * t - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006)
    else:
        t = (limit - knee) / (0.8 - knee)
        shape = polyval(t, [-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864])
        shape *= 0.04213 + 0.01365 / n
    return float(limit + shape / n)
