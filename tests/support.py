"""What several test files share."""

import dataclasses
import json
from pathlib import Path

import jax

import ssrjax as ssr
from ssrjax._compilation.hardware import compiler_options, current_device
from ssrjax._model.sample import rows_of


def quick_jit(function):
    """`jax.jit` as the library compiles a lone fit, for tests that run a formula a few times."""
    return jax.jit(function, compiler_options=compiler_options(current_device(), "lone"))


def observed(sample, **changes):
    """A sample as kernels take it."""
    sample = sample if isinstance(sample, ssr.Sample) else ssr.Sample(sample)
    return dataclasses.replace(rows_of(sample), **changes).padded()


def reference(name):
    return json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())


def paper_model(theta=2.0):
    margin = ssr.margins.ModifiedWeibull
    return ssr.Model(margin(0.75, 1.25, 0.6), margin(2, 1.5, 0.25), ssr.copulas.Clayton(theta))


def estimates(fit):
    return fit.params | {"R": fit.reliability}


def fit_weibulls(strength, stress, **options):
    return ssr.fit(strength, stress, "weibull", "independence", **options)
