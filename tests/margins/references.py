"""The families as SciPy has them, and as textbook formulas for mpmath."""

import math

import mpmath as mp
from scipy import stats

SCIPY = {
    "burr_xii": lambda c, k, scale: stats.burr12(c, k, scale=scale),
    "exponential": lambda scale: stats.expon(scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "exponentiated_weibull": lambda shape, scale, power: stats.exponweib(power, shape, 0, scale),
    "gev": lambda loc, scale, xi: stats.genextreme(-xi, loc, scale),
    "gompertz": lambda shape, scale: stats.gompertz(shape, scale=scale),
    "inverse_weibull": lambda shape, scale: stats.invweibull(shape, scale=1 / scale),
    "lomax": lambda shape, scale: stats.lomax(shape, scale=scale),
    "shifted_lognormal": lambda mu, sigma, threshold: stats.lognorm(sigma, threshold, math.exp(mu)),
    "smallest_extreme": stats.gumbel_l,
    "weibull3": lambda shape, scale, threshold: stats.weibull_min(shape, threshold, scale),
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


def _gev(x, loc, scale, xi):
    z = (x - loc) / scale
    return 1 - mp.exp(-((1 + xi * z) ** (-1 / xi) if xi else mp.exp(-z)))


SURVIVAL = {
    "chen": lambda x, shape, rate: mp.exp(-rate * mp.expm1(x**shape)),
    "gev": _gev,
    "gompertz": lambda x, shape, scale: mp.exp(-shape * mp.expm1(x / scale)),
    "lomax": lambda x, shape, scale: (1 + x / scale) ** -shape,
    "smallest_extreme": lambda x, loc, scale: mp.exp(-mp.exp((x - loc) / scale)),
    "weibull3": lambda x, shape, scale, threshold: mp.exp(-(((x - threshold) / scale) ** shape)),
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


def survival(name, x, **params):
    wrapper, _, inner = name.partition("_")
    if wrapper == "inverse":
        return 1 - survival(inner, 1 / x, **params)
    if wrapper == "exponentiated":
        power = params.pop("power")
        return 1 - (1 - survival(inner, x, **params)) ** power
    if wrapper == "shifted":
        return survival(inner, x - params.pop("threshold"), **params)
    return SURVIVAL[name](x, **params)


def exact(margin, x):
    """logcdf, logsf, logpdf and hazard at x, with digits to spare for probabilities of 1e-100."""
    with mp.workdps(220):
        params = {name: mp.mpf(value) for name, value in margin.params.items()}
        x, step = mp.mpf(x), abs(mp.mpf(x)) * mp.mpf(10) ** -35
        below, sf, above = (survival(margin.name, x + k * step, **params) for k in (-1, 0, 1))
        pdf = (below - above) / (2 * step)
        return [float(value) for value in (mp.log(1 - sf), mp.log(sf), mp.log(pdf), pdf / sf)]
