import io
import sys

import pytest
from scipy import stats

import ssrjax as ssr


def test_compare_takes_unpaired_samples_from_standard_input(run, fibres_file, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(fibres_file.read_bytes())))
    found = run("compare", "-", "--margins", "weibull", "--json").json()
    samples = [ssr.datasets.fibres()[name] for name in ("mm20", "mm50")]
    loglik = sum(
        stats.weibull_min(*stats.weibull_min.fit(x, floc=0)).logpdf(x).sum() for x in samples
    )
    (row,) = found["rows"]
    assert (row["copula"], row["aic"]) == ("independence", pytest.approx(8 - 2 * loglik))
    assert "not pairs" in found["notes"][-1]


def test_compare_names_the_cell_that_rules_a_family_out(run, fibres_file, tmp_path):
    header, _, *rows = fibres_file.read_text().splitlines()
    (path := tmp_path / "x.csv").write_text("\n".join([header, "-1.5,1.5", *rows]))
    found = run("compare", path, "--margins", "weibull,normal")
    assert "Not fitted: weibull for strength. Row 2, column 'mm20'" in found.out


def test_reliability_keeps_a_tiny_failure_probability(run):
    margins = ("--strength", "normal(mu=40, sigma=3)", "--stress", "normal(mu=5, sigma=4)")
    found = run("reliability", *margins, "--json").json()
    assert found["failure_probability"] == pytest.approx(stats.norm.sf(7), rel=1e-8, abs=0)
    assert "Failure probability = 1.2798125e-12" in run("reliability", *margins).out


def test_reliability_of_a_system_and_under_a_copula(run):
    alike = ("--strength", "weibull(2, 3)", "--stress", "weibull(2, 3)")
    assert "R = 0.6\n" in run("reliability", *alike, "--system", "2,4").out
    strength, stress = "modified_weibull(0.75, 1.25, 0.6)", "modified_weibull(2, 1.5, 0.25)"
    model = ("--strength", strength, "--stress", stress, "--copula", "clayton(theta=2)")
    assert run("reliability", *model, "--json").json()["R"] == pytest.approx(0.764028, abs=1e-6)
