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
    assert "--known-stress VALUE" in run("assess", file).refusal()
    assert "--known-stress 120." in run("assess", file, "--stress", 120).refusal()
    assert "--known-stress" in run("fit", file, "--stress", "normal(110, 6)").refusal()
    assert "--known-stress" not in run("fit", file, "--stress", "load").refusal()


def test_plan_gives_the_librarys_json_a_bar_and_a_page(run, tmp_path):
    done = run(*PLAN, "--require", 0.95, "--json", "--progress", "--report", tmp_path / "plan.html")
    needed = ssr.plan(ssr.Model(ssr.margins.Normal(3.5, 1), 0), 0.95, seed=0, runs=256)
    assert done.json() == needed.to_dict() and "256/256" in done.err
    assert 'alt="plot of the chance"' in (tmp_path / "plan.html").read_text("utf-8")


def test_plan_refuses_a_requirement_out_of_reach(run):
    assert "lower --require" in run(*PLAN, "--require", 0.9999).refusal()
