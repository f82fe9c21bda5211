import numpy as np
import pytest

import ssrjax as ssr
from tests.model.schemes.experiments import DESIGNS, MODEL, REMOVALS
from tests.support import fit_weibulls, paper_model

Sample, Design, X = ssr.Sample, ssr.Design, [1.0, 2.0, 3.0]
HYBRID, RUNNING = Design(removals=[1, 0, 2], limit=2.5), [0, 0, 1]
SAMPLES = [Sample.progressive(X, [1, 0, 2]), Sample.records(X), Sample(X).truncated(0.5)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Sample.records([1, 3, 3]), r"values\[2\] is 3.*must rise"),
        (lambda: Sample.records(X, "lower"), r"values\[1\].*must fall.*kind='upper'"),
        (lambda: Sample.records(X, "high"), "Unknown kind of records"),
        (lambda: Sample.records(X, counts=[1, 2, 1]), r"counts\[1\]"),
        (lambda: Sample.progressive(X, [1, -1, 0]), r"removed\[1\] is -1"),
        (lambda: Sample.progressive(X, [1, 0.5, 0]), "whole number"),
        (lambda: Sample.progressive(X, [1, 0, 0, 1]), "4 entries for 3 values"),
        (lambda: Sample.progressive(X, [1e11, 0, 0]), "add up to"),
        (lambda: Sample.progressive([2, 1], [0, 1]), "in order"),
        (lambda: Sample.progressive(X), "either removed or design"),
        (lambda: Sample.progressive(X, [1, 0, 2], HYBRID), "either removed or design"),
        (lambda: Sample.progressive(X, design=Design(limit=4)), "with removals"),
        (lambda: Sample.progressive(X, design=Design(removals=REMOVALS)), "10 removals"),
        (lambda: Sample.progressive(X, design=HYBRID), "adaptive=True"),
        (lambda: Sample(X).truncated([0, 2.5, 0]), r"values\[1\] is 2.*its own truncation limits"),
        (lambda: Sample(X).truncated(high=2), r"values\[2\]"),
        (lambda: Sample(X).truncated(0).truncated(high=0), "not below its high"),
        (lambda: Sample(X).truncated([0, 0]), "2 entries for 3"),
        (lambda: Sample(X).truncated(np.nan), "missing"),
        (lambda: Sample.right_censored(X, RUNNING).truncated(high=3), r"values\[2\]"),
        (lambda: Sample.right_censored([1, 2, 2], RUNNING, "type2").truncated([0, 1, 0]), "same"),
        (lambda: Sample.records(X).truncated(0.5), "cannot be truncated"),
        (lambda: Design(removals=[1, -1]), r"removals\[1\]"),
        (lambda: Design(removals=[1], adaptive=True), "no limit"),
        (lambda: Design(group_size=2), "no removals"),
        (lambda: Design(removals=[1], set_size=2), "not both"),
        (lambda: Design(records="upper", limit=2), "not both"),
        (lambda: Design(truncation=2), "must be"),
        (lambda: Design(truncation=(3, 2)), "low end below"),
        (lambda: Design(truncation=(3, None), limit=2), "outside the truncation"),
        (lambda: MODEL.sample(9, design=DESIGNS["progressive"]), "Use n = 10"),
        (lambda: MODEL.sample(9, design=Design(truncation=(None, 0))), "leaves none"),
        (lambda: paper_model().sample(9, design=(Design(size=5), None)), "not pairs"),
        (lambda: fit_weibulls(SAMPLES[0], X, method="lse"), "progressively censored"),
        (lambda: fit_weibulls(SAMPLES[1], X, method="mml", shared="shape"), "mml handles"),
    ],
)
def test_bad_input_has_a_remedy(call, words):
    with pytest.raises(ssr.InputError, match=words) as caught:
        call()
    assert caught.value.remedy


@pytest.mark.parametrize("sample", [*SAMPLES, Sample.progressive(X, [0, 0, 0])], ids=repr)
def test_these_samples_are_not_pairs(sample):
    with pytest.raises(ssr.InputError, match=r"not pairs.*independence"):
        ssr.fit(X, sample, "weibull", "clayton")


@pytest.mark.parametrize("name", DESIGNS)
def test_these_designs_draw_no_pairs(name):
    with pytest.raises(ssr.InputError, match=r"not pairs.*independence"):
        paper_model().sample(10, design=DESIGNS[name])


@pytest.mark.parametrize("name", ["progressive", "upper records"])
def test_values_that_depend_on_each_other_are_not_resampled(name):
    fit = fit_weibulls(*MODEL.sample(10, 0, (DESIGNS[name], None)))
    for call in (
        lambda: fit.bootstrap(resample="nonparametric"),
        lambda: ssr.simulate(MODEL, 10, design=DESIGNS[name], replicates=9, kind="bca"),
    ):
        with pytest.raises(ssr.InputError, match="resample='parametric'"):
            call()
