"""Margins as immutable pytrees."""

import pickle

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ssrjax import InputError, margins
from ssrjax.margins._registry import margin_family
from tests.margins.examples import NAMES, example, generic_member
from tests.support import quick_jit

pytestmark = pytest.mark.parametrize("name", NAMES)


def test_pickles_and_is_immutable(name):
    margin = example(name)
    assert pickle.loads(pickle.dumps(margin)) == margin != generic_member(margin)
    assert type(margin_family(name)) is type(margin)
    with pytest.raises(AttributeError, match="immutable"):
        setattr(margin, next(iter(margin.parameters)), 1.0)


def test_float64_without_changing_jax(name):
    before = jax.config.jax_enable_x64
    assert example(name).cdf(np.float32([0.5])).dtype == np.float64
    assert jax.config.jax_enable_x64 == before


def test_callers_float32_holds_under_jit_vmap_and_grad(name):
    margin, p = example(name), np.float32([0.01, 0.5, 0.9])

    def quantile_and_density(margin, p):
        x = margin.ppf(p)
        return x, jax.grad(margin.cdf)(x)

    with jax.enable_x64(False):
        x, density = quick_jit(jax.vmap(quantile_and_density, (None, 0)))(margin, p)
    assert x.dtype == density.dtype == np.float32
    assert_allclose(x, margin.ppf(p), rtol=1e-4)
    assert_allclose(density, margin.pdf(margin.ppf(p)), rtol=1e-4)


def test_bad_parameters_name_a_family_that_would_serve(name):
    margin = example(name)
    for parameter, domain in margin.parameters.items():
        for bad in (np.nan, np.inf, "three"):
            with pytest.raises(InputError, match=parameter):
                margin.with_params(**margin.params | {parameter: bad})
        if np.isfinite(domain.low):
            advice = rf"{parameter} must lie in .*\. .*({'|'.join(margins.__all__)})"
            with pytest.raises(InputError, match=advice):
                margin.with_params(**margin.params | {parameter: domain.low - 1})


def test_bad_arguments_are_located(name):
    with pytest.raises(InputError, match=r"x\[1\]"):
        example(name).cdf([0.5, np.nan])
    with pytest.raises(InputError, match=r"p\[1\]"):
        example(name).ppf([0.5, 1.5])
