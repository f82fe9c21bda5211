import base64
import dataclasses
import html
import re
import shlex
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from importlib import resources
from xml.etree import ElementTree

import numpy as np

import ssrjax as ssr
from ssrjax._api.result import record_of
from ssrjax._cli import main
from ssrjax._presentation.answer import answer, doubts

X, Y = (ssr.datasets.fibres()[name] for name in ("mm20", "mm50"))
WEIBULLS = {"margins": "weibull", "copula": "independence"}


def pictures(page):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    return [ElementTree.fromstring(base64.b64decode(each)) for each in found]


def test_the_page_stands_alone_keeps_text_as_text_and_can_be_reproduced(tmp_path, capsys):
    data, out = tmp_path / "<b> data.csv", tmp_path / "r.html"
    fibres = (resources.files("ssrjax.datasets") / "data" / "fibres.csv").read_text()
    data.write_text(fibres.replace("mm20", "<script>").replace("mm50", "$x^$ 荷重"), "utf-8")
    model = ["--margins", "weibull", "--copula", "independence", "--method", "mle"]
    assert main(["fit", str(data), *model, "--report", str(out)]) == 0
    first, page = capsys.readouterr(), out.read_text("utf-8")

    assert first.err == f"Wrote {out}.\n"
    assert "&lt;script&gt;" in page
    assert not re.search(r'<script|<b>|<link|href=|url\(|src="(?!data:)', page)
    assert len(pictures(page)) == 8
    words = "".join(pictures(page)[0].itertext())
    assert "Strength (<script>)" in words
    assert "Stress ($x^$ 荷重)" in words
    assert "Anderson-Darling" in page
    assert f"ssrjax {ssr.__version__}" in page

    command = shlex.split(html.unescape(re.search("<code>(.*)</code>", page)[1]))
    assert main(command[1:-2]) == 0
    assert capsys.readouterr().out == first.out


def test_to_html_says_what_it_cannot_show(tmp_path):
    strength = ssr.Sample.interval_censored(np.floor(4 * X) / 4, np.floor(4 * X + 1) / 4)
    report = ssr.analyze(strength, Y, replicates=0, seed=5, **WEIBULLS)
    page = ssr.Report(dataclasses.replace(record_of(report), warnings=("Mind <this>.",))).to_html(
        tmp_path / "r.html"
    )
    assert page == (tmp_path / "r.html").read_text("utf-8")
    for expected in ("Mind &lt;this&gt;.", "how values were censored", "Seed 5"):
        assert expected in page


def outwards(end, rounding):
    return f"{Context(prec=3, rounding=rounding).create_decimal(float(end)):g}"


def test_the_answer_is_a_plain_sentence():
    report = ssr.analyze(X, Y, ["mle"], seed=0, **WEIBULLS)
    r, (low, high) = report.fits["mle"].reliability, report.fits["mle"].interval(kind="auto")
    assert answer(record_of(report))[0] == (
        f"The probability that the strength exceeds the stress is estimated at {r:.3g}. "
        f"With 95% confidence it is between {outwards(low, ROUND_FLOOR)} and "
        f"{outwards(high, ROUND_CEILING)}."
    )


def test_a_very_safe_system_is_told_with_its_bound_and_a_caution():
    report = ssr.analyze(8 * X, Y, ["mle"], 0, side="lower", system=(2, 4), **WEIBULLS)
    failure, event, basis = answer(record_of(report))
    bound = report.fits["mle"].bound("failure_probability").value
    assert "at least 2 of 4 components" in event
    assert f"at most {outwards(bound, ROUND_CEILING)}." in failure
    assert "beyond what these data can show" in basis


def test_a_rejected_margin_becomes_a_warning():
    clusters = np.where(np.arange(69) % 2, X / 10 + 1, X / 10 + 3)
    found = doubts(record_of(ssr.fit(clusters, Y, **WEIBULLS).goodness_of_fit(seed=0)))
    assert "against the weibull margin of the strength (p = 0.001)" in found[0]
