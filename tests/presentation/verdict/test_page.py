"""The report of an assessment, as a record."""

import base64
import datetime
import gzip
import hashlib
import html
import re

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._api.result import record_of
from ssrjax._cli import main
from ssrjax._inference.data import Data
from ssrjax._numerics.domain import REAL
from ssrjax._presentation.plots.verdict import failure_bounds
from ssrjax._presentation.verdict.data import statistics_table

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
X = np.array([498, 512, 505, 491, 509, 502, 517, 505, 496, 507, 511, 500, 488, 514, 503.0])
EXPORT = "Specimen,Force (kN),Area (mm2),Valid\n<i>0,9.1,20,no\nT1,,20,yes\n" + "".join(
    f"T{k + 2},{x / 50},20,yes\n" for k, x in enumerate(X)
)


def rows_of(page):
    rows = re.findall(r"<tr>(.*?)</tr>", page)
    return [list(map(html.unescape, re.findall(r">([^<]*)</t[dh]>", row))) for row in rows]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("record")
    (file := folder / "rods.csv.gz").write_bytes(gzip.compress(EXPORT.encode()))
    options = "--strength Force --area Area --drop-missing --known-stress 380 --require 0.999"
    more = ["--title", "Rod <b>4</b>", "--report", str(folder / "page.html")]
    assert main(["assess", str(file), *options.split(), *more]) == 0
    return file, (folder / "page.html").read_text("utf-8")


def test_it_names_its_subject_its_date_and_its_file(written):
    file, page = written
    assert "<h1>Reliability assessment: Rod &lt;b&gt;4&lt;/b&gt;</h1>" in page
    assert "<b>" not in page and "<i>" not in page
    assert hashlib.sha256(file.read_bytes()).hexdigest() in page and "rods.csv.gz" in page
    dated = datetime.date.fromisoformat(re.search(r"<dt>Date</dt><dd>(.*?)<", page)[1])
    assert abs(dated - datetime.date.today()).days <= 1
    for part in ("Approved by", "r* is the method", "The safety factor is", "fixed at 380 MPa"):
        assert part in page


def test_it_lists_every_row_with_those_left_out(written):
    rows = [row for row in rows_of(written[1]) if len(row) == 6 and row[0].isdigit()]
    assert rows[0] == ["2", "<i>0", "9.1", "20", "", "left out: marked as excluded"]
    assert rows[1] == ["3", "T1", "", "20", "", "left out: incomplete"]
    assert [float(row[4]) for row in rows[2:]] == pytest.approx(X)


def test_it_has_the_statistics_and_each_familys_own_parameters(written):
    rows = rows_of(written[1])
    mean, sd = X.mean(), X.std(ddof=1)
    assert ["n", "mean (MPa)", "SD (MPa)", "CV"] in rows
    assert ["15", f"{mean:.5g}", f"{sd:.4g}", f"{sd / mean:.2%}"] in rows
    (weibull,) = (row for row in rows if row[0] == "weibull" and "shape" in row[1])
    shape, _, scale = stats.weibull_min.fit(X, floc=0)
    assert list(map(float, re.findall(r"[\d.]+", weibull[1]))) == pytest.approx(
        [shape, scale], 1e-4
    )
    (normal,) = (row for row in rows if row[0] == "normal" and "sigma" in row[1])
    test = stats.goodness_of_fit(
        stats.norm, X, known_params={"loc": mean, "scale": X.std()}, n_mc_samples=2
    )
    assert float(normal[3]) == pytest.approx(test.statistic, rel=0.005)


def test_it_says_why_a_handbook_value_differs(written):
    assert re.search(r"normal A-basis value lies \d% above ours. .* the weibull family", written[1])


def test_each_plot_of_the_strength_has_its_unit_and_the_load(written):
    plots = [base64.b64decode(own).decode() for own in re.findall(r'base64,(.*?)"', written[1])]
    assert ["MPa" in svg and "Stress" in svg for svg in plots] == [True, False, True, True]


def test_a_pass_and_a_fail_have_different_stamps(written):
    failed = ssr.assess(X, 480, require=0.999).to_html(title="Rod", unit="ksi")
    assert 'class="stamp pass">✔ Demonstrated, with 1 warning<' in written[1]
    assert 'class="stamp fail">✘ Not demonstrated<' in failed and "fixed at 480 ksi" in failed
    assert 'class="stamp' not in ssr.assess(X, 480).to_html()


def test_a_bound_off_the_scale_is_written_out():
    found = ssr.assess(X, 380, require=0.999)
    ax = failure_bounds(record_of(found), None)
    hidden = [row for row in found.rows if row["failure_bound"] < ax.get_xlim()[0]]
    assert len(ax.texts) == len(hidden) > 0


def test_a_proof_test_lists_its_limits_and_its_assumption():
    held = ssr.Sample.right_censored([150] * 12, [True] * 12)
    page = ssr.assess(held, 100, 0.99, fixed={"strength.shape": 8}).to_html()
    assert ["11", "> 150"] in rows_of(page) and ["12", "12"] in rows_of(page)
    assert "does not prove that strength.shape = 8" in page and "r* is" not in page


def test_the_statistics_are_by_condition_and_batch():
    heat, batch = np.array([20] * 8 + [80] * 7), np.arange(15) % 2
    sample = ssr.Sample(X).given({"heat": heat}).in_batches(batch)
    data = Data.of((sample, 0), [REAL] * 2, known=[1], at={"heat": 50})
    rows = {
        tuple(row[:2]): row[2:4] for row in statistics_table(data, 0, "", {"heat": "°C"}).cells()
    }
    for key, chosen in {
        ("heat = 80 °C", "1"): (heat == 80) & (batch == 1),
        ("heat = 20 °C", "all"): heat == 20,
        ("all", "all"): X > 0,
    }.items():
        assert rows[key] == [str(chosen.sum()), f"{X[chosen].mean():.5g}"]
