import pickle
import shlex

import pytest

import ssrjax as ssr
from ssrjax._cli import analysis, values
from ssrjax._cli.parser import build_parser
from ssrjax._inference.rules.base import SIDES
from ssrjax._methods import METHODS
from ssrjax._numerics.checks import MAX_REPLICATES


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", "Name a command"),
        ("fti", "Did you mean 'fit'?"),
        ("fit", "required: FILE"),
        ("fit x --replicate 5", "try --replicates"),
        ("fit x --replicates 10000001", "Give 0 to 10,000,000"),
        ("fit x --replicates 1.5", "not a whole number"),
        ("fit x --seed -1", "outside the limits"),
        ("fit x --level 95", "For 95%, give 0.95"),
        ("fit x --level nan", "between 0 and 1"),
        ("fit x --system 2", "give 2,4"),
        ("fit x --system 2,4", "Use --copula independence"),
        ("fit x --fixed stress.lam", "NAME=VALUE"),
        ("fit x --method mle,", "lacks a name"),
        ("fit x --copula claton", "Did you mean 'clayton'?"),
        ("demo --prior gamma(1,1)", "--prior needs --bayes"),
        ("compare x --groups year", "Leave --groups out"),
        ("simulate absent.toml", "absent.toml"),
    ],
)
def test_bad_command_lines(run, line, expected):
    assert expected in run(*shlex.split(line)).refusal()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--method mml", "--margins weibull, --shared shape and --copula independence"),
        ("--fixed stress.shape=1 --fixed stress.shape=2", "names 'stress.shape' twice"),
        ("--bayes --prior gamma(1,1) --prior shape=gamma(1,1)", "must be the only one"),
        ("--as-published", "Leave --as-published out"),
    ],
)
def test_remedies_name_options(fit_weibulls, fibres_file, options, expected):
    assert expected in fit_weibulls(fibres_file, *options.split()).refusal()


def test_a_bad_value_is_named_by_its_row_in_the_file(fit_weibulls, tmp_path):
    path = tmp_path / "rig.csv"
    path.write_text("Rig 4\n\nload,yield\n1.5,2.5\nNA,NA\n1.1,-3.5\n1.7,2.2\n1.2,2.9\n")
    message = fit_weibulls(path, "--strength", "yield", "--drop-missing").refusal()
    assert f"Row 6, column 'yield' of '{str(path)[:50]}" in message
    assert "is -3.5" in message


def test_censoring_faults(fit_weibulls, csv):
    path = csv({"x": [1.5, 2.5, 3.5], "y": [1.2, 1.1, 2.1], "off": [0, 1, 0], "all": [1, 1, 1]})
    columns = (path, "--strength", "x", "--stress", "y", "--strength-censored")
    assert "Row 3, column 'x'" in fit_weibulls(*columns, "off", "--scheme", "type1").refusal()
    assert "--check needs to know how" in fit_weibulls(*columns, "off", "--check").refusal()
    assert "no finite optimum" in fit_weibulls(*columns, "all").refusal(status=1)


def test_a_users_text_is_never_reworded(fit_weibulls, csv):
    name = "copula='frank' stress[0] as_published"
    assert repr(name) in fit_weibulls(csv({"x": [1, 2]}), "--strength", name).refusal()


def test_an_error_holds_its_parts_as_data():
    with pytest.raises(ssr.InputError) as caught:
        ssr.fit([1, 2, -3], [1, 2, 3], "weibull")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.position, error.cause) == (("strength", 2), "strength[2] is -3.")
    assert str(error) == f"{error.cause} {error.remedy}"


def test_report_path_is_checked_before_the_data(run, tmp_path):
    data, link = tmp_path / "empty.csv", tmp_path / "link.html"
    data.touch()
    link.symlink_to(data)
    for target, expected in (
        (data, "would overwrite the data"),
        (link, "would overwrite the data"),
        (tmp_path, "names a folder"),
        (tmp_path / "absent" / "r.html", "Cannot write"),
        (tmp_path / ("r" * 300), "Cannot write"),
    ):
        assert expected in run("fit", data, "--report", target).refusal()


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 1), (ZeroDivisionError, 1)]
)
def test_a_failed_run_keeps_the_old_report(
    fit_weibulls, fibres_file, tmp_path, monkeypatch, error, status
):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(analysis, "analyze", fail)
    monkeypatch.delenv("SSRJAX_DEBUG", raising=False)
    (old := tmp_path / "r.html").write_text("old")
    fit_weibulls(fibres_file, "--report", old).refusal(status)
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "old")


def test_the_parser_agrees_with_the_library():
    assert values.MAX_REPLICATES == MAX_REPLICATES
    for side in SIDES:
        assert build_parser().parse_args(["demo", "--side", side]).side == side


def test_the_help_lists_every_method(run):
    assert ", ".join(METHODS) in " ".join(run("fit", "--help").out.split())


def test_a_report_does_not_replace_another_kind_of_file(run, csv):
    other = csv({"x": [1, 2]})
    assert "must end in .html" in run("demo", "--report", other).refusal()
    assert other.read_text() == "x\n1\n2\n"
