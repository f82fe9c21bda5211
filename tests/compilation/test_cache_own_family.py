"""A user's formulas are stored by the code that they trace to, and never served stale."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from tests.compilation.test_cache import output

# The exponential's rate is multiplied by a number, and by one entry of a long array.
PROGRAM = """
import jax, jax.numpy as jnp, numpy as np, ssrjax as ssr
compiled, table = [], np.ones(5000)
table[2500] = {entry}
jax.monitoring.register_event_duration_secs_listener(
    lambda event, *_, **__: compiled.append(event) if "backend_compile" in event else None
)
def make():
    class Own(ssr.margins.Margin):
        parameters = {{"rate": ssr.Domain(0)}}
        def logsf(self, x):
            return -{formula} * jnp.max(table * jnp.ones_like(self.rate)) * x
    return Own
print(ssr.fit_margin([0.5, 1.0, 1.5, 5.0], make()).params["rate"], len(compiled))
"""


@pytest.mark.parametrize(
    ("formula", "entry", "rate"),
    [
        pytest.param("2 * self.rate", 1, 0.25, marks=pytest.mark.slow),
        ("1 * self.rate", 5, 0.1),
        pytest.param("1 / self.rate", 1, 2.0, marks=pytest.mark.slow),
    ],
)
def test_a_second_process_compiles_nothing_unless_the_code_changed(formula, entry, rate, tmp_path):
    def fitted(formula, entry):
        found, compilations = output(PROGRAM.format(formula=formula, entry=entry), tmp_path)
        return pytest.approx(float(found), rel=1e-6), int(compilations) > 0

    assert fitted("1 * self.rate", 1) == (0.5, True)
    assert fitted(formula, entry) == (rate, True)
    assert fitted("1 * self.rate", 1) == (0.5, False)


def test_a_variable_that_changes_between_two_fits_is_read_again():
    factors = np.ones(100)

    class Own(ssr.margins.Margin):
        parameters = {"rate": ssr.Domain(0)}  # noqa: RUF012

        def logsf(self, x):
            return -jnp.max(factors * self.rate) * x

    values = [0.5, 1.0, 1.5, 5.0]
    assert ssr.fit_margin(values, Own).params["rate"] == pytest.approx(0.5)
    factors = 4 * factors
    assert ssr.fit_margin(values, Own).params["rate"] == pytest.approx(0.125)


def test_a_quantity_that_reads_a_changed_array_is_compiled_again():
    fit, shares = ssr.fit_margin([0.5, 1.0, 1.5, 5.0], "exponential"), np.full(100, 0.5)

    def mean_quantile(margin):
        return margin.ppf(shares).mean()

    for share in (0.5, 0.9):
        shares = np.full(100, share)
        assert fit.estimate(mean_quantile) == pytest.approx(stats.expon.ppf(share, scale=2))
