"""The families as SciPy has them, and as textbook formulas for mpmath."""

import mpmath as mp
from scipy import stats

SCIPY = {
    "burr_xii": lambda c, k, scale: stats.burr12(c, k, scale=scale),
    "exponential": lambda scale: stats.expon(scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "gumbel": stats.gumbel_r,
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=float(mp.exp(mu))),
    "normal": lambda mu, sigma: stats.norm(mu, sigma),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
}


def _gamma(x, shape, scale):
    z = x / scale
    if z > shape + 200 * mp.sqrt(shape):
        return mp.gammainc(shape, z, regularized=True)
    series = mp.hyp1f1(1, shape + 1, z, maxterms=10**6)
    return 1 - series * mp.exp(shape * mp.log(z) - z - mp.loggamma(shape + 1))


def _power_lindley(x, shape, rate):
    return (1 + rate * x**shape / (rate + 1)) * mp.exp(-rate * x**shape)


SURVIVAL = {
    "burr_xii": lambda x, c, k, scale: (1 + (x / scale) ** c) ** -k,
    "exponential": lambda x, scale: mp.exp(-x / scale),
    "gamma": _gamma,
    "gumbel": lambda x, loc, scale: 1 - mp.exp(-mp.exp((loc - x) / scale)),
    "kumaraswamy": lambda x, a, b: mp.exp(b * mp.log1p(-(x**a))),
    "loglogistic": lambda x, shape, scale: 1 / (1 + (x / scale) ** shape),
    "lognormal": lambda x, mu, sigma: mp.ncdf((mu - mp.log(x)) / sigma),
    "modified_weibull": lambda x, a, b, lam: mp.exp(-a * x**b * mp.exp(lam * x)),
    "normal": lambda x, mu, sigma: mp.ncdf((mu - x) / sigma),
    "power_lindley": _power_lindley,
    "weibull": lambda x, shape, scale: mp.exp(-((x / scale) ** shape)),
}


def exact(margin, x):
    """logcdf, logsf, logpdf and hazard at x, with digits to spare for probabilities of 1e-100."""
    with mp.workdps(180):
        params = {name: mp.mpf(value) for name, value in margin.params.items()}
        x, step = mp.mpf(x), abs(mp.mpf(x)) * mp.mpf(10) ** -35
        below, sf, above = (SURVIVAL[margin.name](x + k * step, **params) for k in (-1, 0, 1))
        pdf = (below - above) / (2 * step)
        return [float(value) for value in (mp.log(1 - sf), mp.log(sf), mp.log(pdf), pdf / sf)]
