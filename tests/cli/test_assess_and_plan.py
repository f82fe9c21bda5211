import numpy as np
import pytest

import ssrjax as ssr

STRENGTH = np.round(150 * np.random.default_rng(1).weibull(20, 20), 1)
PLAN = ("plan", "--strength", "normal(3.5, 1)", "--stress", 0, "--seed", 0, "--runs", 256)


@pytest.mark.parametrize(("limit", "opening"), [(70, "Demonstrated"), (130, "Not demonstrated")])
def test_assess_exits_0_whatever_its_verdict(run, csv, limit, opening):
    done = run("assess", csv({"strength": STRENGTH}), "--known-stress", limit, "--require", 0.999)
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith(opening) and done.out.count("\n") <= 24


@pytest.mark.slow
def test_assess_gives_the_librarys_json_and_takes_two_columns_as_unpaired(run, csv):
    stress = np.round(np.linspace(90, 110, 20), 1)
    found = run("assess", csv({"strength": STRENGTH, "stress": stress}), "--json").json()
    assert found["rows"] == ssr.assess(STRENGTH, stress).to_dict()["rows"]
    assert {row["copula"] for row in found["rows"]} == {"independence"}


def test_assess_names_the_cell_that_a_family_cannot_take(run, csv):
    done = run("assess", csv({"margin": np.round(STRENGTH - 140, 1)}), "--known-stress=-30")
    assert "Not fitted: lognormal strength, weibull strength. Row " in done.out
    assert "Correct it" not in done.out


def test_the_page_has_the_verdict_and_plots_and_keeps_a_name_as_text(run, csv, tmp_path):
    path, page = csv({"<b>x</b>": STRENGTH}), tmp_path / "page.html"
    done = run("assess", path, "--known-stress", 100, "--require", 0.999, "--report", page)
    content = page.read_text("utf-8")
    assert done.out.splitlines()[0] in content and "<b>" not in content
    assert content.count("<figure>") == 4 and 'alt="plot of the tails"' in content


def test_assess_words_its_refusals_as_options(run, csv):
    few = csv({"strength": STRENGTH[:3]})
    assert "--margins weibull" in run("assess", few, "--known-stress", 100).refusal()
    assert "Leave --paired out" in run("assess", few, "--known-stress", 100, "--paired").refusal()


def test_a_lone_column_or_a_load_in_place_of_one_leads_to_the_known_stress(run, csv):
    file = csv({"strength": STRENGTH})
    assert "--known-stress VALUE" in run("assess", file, "--require", 0.9).refusal()
    assert "--known-stress 120." in run("assess", file, "--stress", 120).refusal()
    assert "--known-stress" in run("fit", file, "--stress", "normal(110, 6)").refusal()
    assert "--known-stress" not in run("fit", file, "--stress", "load").refusal()


@pytest.mark.parametrize("words", [(), ("--strength", "peak"), ("--ignore", "modulus")])
def test_a_file_without_a_stress_gives_the_basis_values(run, csv, words):
    others = {"modulus": STRENGTH[::-1], "other": STRENGTH + 1} if "peak" in words else {}
    others |= {"modulus": STRENGTH[::-1]} if words else {}
    found = run("assess", csv({"peak": STRENGTH} | others), *words, "--json").json()
    assert (found["bound"], found["b_basis"]) == (None, ssr.assess(STRENGTH).b_basis)
    assert "--known-stress VALUE" in found["notes"][-1]


def test_a_faulty_stress_is_not_taken_for_none(run, csv):
    file = csv({"strength": STRENGTH, "stress": [100, "oops", *STRENGTH[2:]]})
    assert "row 3" in run("assess", file).refusal()
    assert "no column 'load'" in run("assess", file, "--stress", "load").refusal()


def test_an_outlier_is_named_by_its_row_in_every_output(run, csv):
    file = csv({"strength (MPa)": [*STRENGTH[:7], 1450, *STRENGTH[8:]]})
    done = run("assess", file, "--known-stress", 70, "--json")
    opening = "Row 9, column 'strength (MPa)' of "
    assert done.err.startswith(f"Warning: {opening}") and "is an outlier: 1450. Without" in done.err
    assert done.json()["warnings"][0].startswith(opening)
    assert done.json()["units"] == {"strength": "MPa", "stress": "MPa"}
    assert "converts nothing" in run("assess", file, "--unit", "ksi").refusal()


def test_a_summary_takes_the_place_of_a_file(run, csv):
    summary = ("assess", "--summary", "mean=505,sd=10,n=16")
    found = run(*summary, "--known-stress", 440, "--json").json()
    assert found["bound"] == ssr.assess(ssr.Sample.from_summary(505, 10, 16), 440).bound
    assert "Leave out the file" in run(*summary, csv({"x": STRENGTH})).refusal()
    assert "Leave out --batches" in run(*summary, "--batches", "lot").refusal()
    assert "is not a summary" in run("assess", "--summary", "mean=505,sd=10").refusal()
    assert "whole number" in run("assess", "--summary", "mean=505,sd=10,n=1.5").refusal()
    assert "Name a FILE" in run("assess").refusal()


def test_the_demo_leads_with_its_answer_and_fits_a_screen(run):
    done = run("demo")
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith("Demonstrated") and done.out.count("\n") <= 20


def test_plan_gives_the_librarys_json_a_bar_and_a_page(run, tmp_path):
    done = run(*PLAN, "--require", 0.95, "--json", "--progress", "--report", tmp_path / "plan.html")
    needed = ssr.plan(ssr.Model(ssr.margins.Normal(3.5, 1), 0), 0.95, seed=0, runs=256)
    assert done.json() == needed.to_dict() and "256/256" in done.err
    assert 'alt="plot of the chance"' in (tmp_path / "plan.html").read_text("utf-8")


def test_plan_refuses_a_requirement_out_of_reach(run):
    assert "lower --require" in run(*PLAN, "--require", 0.9999).refusal()
