"""The experiments themselves, unit by unit in NumPy, and their likelihoods by SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

import ssrjax as ssr

LAW = stats.weibull_min(2, scale=3)
MODEL = ssr.Model(ssr.margins.Weibull(2, 3), ssr.margins.Weibull(3, 1.5))
REMOVALS = (2, 0, 0, 3, 0, 1, 0, 0, 2, 1)
DESIGNS = {
    "progressive": ssr.Design(removals=REMOVALS),
    "hybrid": ssr.Design(removals=REMOVALS, limit=2.6),
    "adaptive": ssr.Design(removals=REMOVALS, limit=1.6, adaptive=True),
    "first failure": ssr.Design(removals=REMOVALS, group_size=3),
    "adaptive first failure": ssr.Design(removals=REMOVALS, group_size=3, limit=1, adaptive=True),
    "upper records": ssr.Design(records="upper", size=5),
    "lower records": ssr.Design(records="lower", size=5),
    "left truncated": ssr.Design(truncation=(2, None)),
    "truncated type1": ssr.Design(truncation=(1, 5), limit=3.5),
    "truncated type2": ssr.Design(truncation=(None, 4), censored_share=0.3),
}
# One of each scheme for the quick tests, and the rest for the slow ones.
NAMES = [
    pytest.param(
        name,
        marks=[] if name in ("hybrid", "upper records", "left truncated") else pytest.mark.slow,
    )
    for name in DESIGNS
]


def progressive_test(design, rng):
    """The failures, and the times at which each other unit left."""
    size, limit = design.group_size, design.limit or np.inf
    count = len(design.removals)
    groups = list(3 * rng.weibull(2, (count + sum(design.removals), size)).min(axis=1))
    failures, left = [], []
    for planned in design.removals:
        time = min(groups)
        if time > limit and not design.adaptive:
            return failures, left + [limit] * size * len(groups)
        groups.remove(time)
        failures.append(time)
        removed = len(groups) if len(failures) == count else planned * (time <= limit)
        for _ in range(removed):
            groups.pop(rng.integers(len(groups)))
        left += [time] * (size * (removed + 1) - 1)
    return failures, left


def record_test(design, rng):
    """A wait for a record has no finite mean, so a long one ends by the conditional law."""
    sign, records = 1 if design.records == "upper" else -1, [3 * rng.weibull(2)]
    while len(records) < design.size:
        values = 3 * rng.weibull(2, 2000)
        better = values[sign * values > sign * records[-1]]
        tail, inverse = (LAW.sf, LAW.isf) if sign == 1 else (LAW.cdf, LAW.ppf)
        records.append(better[0] if len(better) else inverse(tail(records[-1]) * rng.random()))
    return records, []


def truncated_test(design, rng):
    values, (low, high) = 3 * rng.weibull(2, 200), design.truncation
    values = values[((low or 0) < values) & (values < (high or np.inf))][:10]
    stop = np.sort(values)[6] if design.censored_share else design.limit or np.inf
    return list(values[values <= stop]), [stop] * (values > stop).sum()


def run(design, rng):
    test = progressive_test if design.removals else record_test if design.records else None
    return (test or truncated_test)(design, rng)


def outcome(sample):
    """The same two lists, from a `Sample`."""
    left = sample.censored.astype(int) if sample.removed is None else sample.removed
    return sample.values[~sample.censored], np.repeat(sample.values, left)


def loglik(design, failures, left, law):
    total = law.logpdf(failures).sum()
    if design.records:
        return total - (law.logsf if design.records == "upper" else law.logcdf)(failures[:-1]).sum()
    low, high = design.truncation or (None, None)
    top = 1 if high is None else law.cdf(high)
    total += np.log(top - law.cdf(left)).sum()
    return total - (len(failures) + len(left)) * np.log(top - law.cdf(low or -np.inf))


def weibull_maximum(objective):
    """The shape, the scale and the greatest value of `objective(law)`."""
    found = optimize.minimize(
        lambda p: -objective(stats.weibull_min(np.exp(p[0]), scale=np.exp(p[1]))),
        np.log([2, 3]),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-12},
    )
    return [*np.exp(found.x), -found.fun]
