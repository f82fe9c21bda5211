"""The textbook formulas in mpmath: each gives ∂C/∂u, the density and C."""

import mpmath as mp


def independence(_, u, v):
    return v, mp.mpf(1), u * v


def clayton(t, u, v):
    if t == 0:
        return independence(t, u, v)
    s = u**-t + v**-t - 1
    c = s ** (-1 / t)
    return c / s * u ** (-t - 1), (1 + t) * (u * v) ** (-t - 1) * c / s**2, c


def gumbel(t, u, v):
    x, y = -mp.log(u), -mp.log(v)
    a = (x**t + y**t) ** (1 / t)
    c = mp.exp(-a)
    return c / u * (x / a) ** (t - 1), c / u / v * (x * y / a**2) ** (t - 1) * (a + t - 1) / a, c


def joe(t, u, v):
    a, b = (1 - u) ** t, (1 - v) ** t
    s = a + b - a * b
    root = s ** (1 / t)
    slope = root / s * a / (1 - u)
    return slope * (1 - b), slope / s * b / (1 - v) * (t - 1 + s), 1 - root


def frank(t, u, v):
    if t == 0:
        return independence(t, u, v)
    a, b, whole = mp.expm1(-t * u), mp.expm1(-t * v), mp.expm1(-t)
    d = whole + a * b
    return (a + 1) * b / d, -t * whole * (a + 1) * (b + 1) / d**2, -mp.log(d / whole) / t


def fgm(t, u, v):
    return (
        v * (1 + t * (1 - 2 * u) * (1 - v)),
        1 + t * (1 - 2 * u) * (1 - 2 * v),
        u * v * (1 + t * (1 - u) * (1 - v)),
    )


def bb1(parameters, u, v):
    t, d = parameters
    if t == 0:
        return gumbel(d, u, v)
    a, b = u**-t - 1, v**-t - 1
    s = (a**d + b**d) ** (1 / d)
    c = (1 + s) ** (-1 / t)
    by_u, by_v = (a / s) ** (d - 1) * u ** (-t - 1), (b / s) ** (d - 1) * v ** (-t - 1)
    return c / (1 + s) * by_u, c / (1 + s) ** 2 * by_u * by_v * (1 + t * d + t * (d - 1) / s), c


FORMULAS = {f.__name__: f for f in (independence, clayton, gumbel, joe, frank, fgm, bb1)}


def logs(name, parameters, logit_u, logit_v, digits):
    """The logs of ∂C/∂u, of its complement, of the density and of C."""
    with mp.workdps(digits):
        u, v = (1 / (1 + mp.exp(-mp.mpf(logit))) for logit in (logit_u, logit_v))
        values = [mp.mpf(value) for value in parameters]
        h, density, cdf = FORMULAS[name](values[0] if len(values) == 1 else values, u, v)
        return [float(mp.log(value)) for value in (h, 1 - h, density, cdf)]
