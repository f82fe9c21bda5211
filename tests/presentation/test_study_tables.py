import csv
import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import ssrjax as ssr
from ssrjax._inference.rules.base import quantiles
from ssrjax._presentation.study_tables import with_error
from tests.study.common import exponentials, small_study

HOSTILE = "=<b>|$\\x{_%\x1b$"


def test_csv_and_frame_hold_every_figure(reference):
    lines = list(csv.DictReader(io.StringIO(reference.to_csv())))
    assert list(lines[0]) == list(reference.rows[0])
    assert [float(line["mse"]) for line in lines] == [row["mse"] for row in reference.rows]
    assert reference.to_frame()["bias"].tolist() == [row["bias"] for row in reference.rows]


def test_every_table_shows_a_figure_with_its_error(reference):
    row = reference.rows[-1]
    shown = with_error(row["bootstrap_t_length"], row["bootstrap_t_length_se"])
    for form in (reference.to_text, reference.to_markdown, reference.to_latex):
        assert shown in form()
    assert with_error(0.123456, 0.00456) == "0.1235 (0.0046)"
    assert with_error(1.23456e-12, 4.56e-14) == "1.235e-12 (4.6e-14)"
    assert with_error(None, None) == ""


def test_labels_stay_text():
    study = small_study(
        model={HOSTILE: exponentials()}, methods={"method": "mle", "label": HOSTILE}
    )
    assert "\x1b" not in study.to_text()
    assert "<b>" not in study._repr_html_()
    assert study.to_csv().splitlines()[1].startswith("'=")
    assert r"=\<b\>\|\$\\x{\_%" in study.to_markdown()
    assert r"\textbar{}\$\textbackslash{}x\{\_\%" in study.to_latex()
    study.plot_bias(ax=Figure().subplots()).figure.savefig(io.BytesIO())


def test_plots_draw_the_rows():
    study = small_study(model=[exponentials(2), exponentials(3)], of="R")
    rows, ax = study.rows, Figure().subplots()
    assert study.plot_mse(ax=ax, model="strength.scale=3") is ax
    assert ax.lines[0].get_xydata().tolist() == [[10, rows[2]["mse"]], [20, rows[3]["mse"]]]
    ax = study.plot_bias(ax=Figure().subplots(), against="strength.scale", n=20)
    assert ax.lines[0].get_xydata().tolist() == [[2, rows[1]["bias"]], [3, rows[3]["bias"]]]
    legend = study.plot_coverage(ax=Figure().subplots()).get_legend().get_texts()
    assert [text.get_text() for text in legend] == ["mle, asymptotic", "mle, percentile", "mle, t"]
    with pytest.raises(ssr.InputError, match="no model 'x'"):
        study.plot_bias(model="x")


def test_progress_goes_to_standard_error(capsys):
    small_study(progress=True)
    captured = capsys.readouterr()
    assert not captured.out and "80/80" in captured.err and "left" in captured.err


def test_quantiles_of_many_runs_are_numpys_without_the_failures():
    values, tails = np.random.default_rng(0).normal(size=(6, 41)), np.array([0.031, 0.975])
    values[values > 1] = np.nan
    np.testing.assert_allclose(quantiles(values, tails), np.nanquantile(values, tails, axis=1))
    np.testing.assert_allclose(quantiles(values[0], tails), np.nanquantile(values[0], tails))
    assert np.isnan(quantiles(np.full((1, 3), np.nan), tails)).all()
