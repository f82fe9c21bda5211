"""Studies whose posteriors are found by importance sampling."""

import numpy as np
import pytest
from scipy import integrate, stats

import ssrjax as ssr
from ssrjax._inference.bayes import importance

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
MODEL = ssr.Model(ssr.margins.Exponential(scale=3), 1.0)
PRIOR = ssr.margins.Gamma(shape=2, scale=2)


def study(runs=12, **options):
    return ssr.simulate(
        MODEL, 4, ["bayes"], runs, seed=0, prior=PRIOR, of="R", keep=True, **options
    )


def test_a_skewed_posterior_has_the_mean_and_the_mass_that_quadrature_gives():
    found, scale = study(sampler="importance"), np.geomspace(1e-2, 200, 20_001)
    r, errors, masses = np.exp(-1 / scale), [], []
    for run in found.runs.itertuples():
        total = np.sum(found.samples(run.run)[0])
        density = scale**-4 * np.exp(-total / scale) * stats.gamma.pdf(scale, 2, scale=2)
        density /= integrate.trapezoid(density, scale)
        mean, square = (integrate.trapezoid(r**k * density, scale) for k in (1, 2))
        errors.append((run.R - mean) / np.sqrt(square - mean**2))
        masses.append(
            integrate.trapezoid(density * (run.R_hpd_low < r) * (r < run.R_hpd_high), scale)
        )
    # Four standard errors, if 4,000 draws are worth 2,000.
    assert np.abs(errors).max() < 4 / np.sqrt(2000)
    assert np.mean(masses) == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / 2000 / 12))
    assert found.rows[0]["doubtful_chains"] == 0


def test_runs_whose_weights_fail_their_check_take_the_chains(monkeypatch):
    short = {"runs": 2, "draws": 200, "warmup": 100}
    chains, weighted = study(**short).runs, study(**short, sampler="importance").runs
    assert not np.array_equal(weighted["R"], chains["R"])
    monkeypatch.setattr(importance, "_LEAST_WORTH", 100)
    assert study(**short, sampler="importance").runs.equals(chains)


def test_too_few_draws_count_as_doubtful():
    assert study(sampler="importance", draws=50).rows[0]["doubtful_chains"] == 12


def test_a_checkpoint_knows_its_sampler_and_a_wrong_name_is_refused(tmp_path):
    study(2, sampler="importance", checkpoint=tmp_path / "study")
    with pytest.raises(ssr.InputError, match="sampler"):
        study(2, checkpoint=tmp_path / "study")
    with pytest.raises(ssr.InputError, match="importance"):
        study(sampler="importanse")
