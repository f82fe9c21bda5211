"""From a file to a fit, on the command line. The expected fits are SciPy's."""

import argparse
import json
from pathlib import Path

import pytest

import ssrjax as ssr
from ssrjax._cli import main
from ssrjax._cli.input_options import add_input_options
from ssrjax._cli.samples import read_samples
from tests.files.common import INPUTS

LOADS = INPUTS / "loads.csv"


def shared(name):
    path = Path(__file__).parents[3] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} may not be shipped, and is not in ../shared/data")
    return path


@pytest.fixture
def fit(capsys):
    def run(files, options):
        fixed = "--copula independence --methods mle --replicates 0 --json"
        status = main(["fit", *map(str, files), *options.split(), *fixed.split()])
        out, err = capsys.readouterr()
        assert status == 0, err
        return json.loads(out)

    return run


def estimates(report, role="strength"):
    found = report["fits"]["mle"]["estimates"]
    return [value for name, value in found.items() if name.startswith(role + ".")]


def test_limits_in_cells(fit):
    report = fit([INPUTS / "limits_in_cells.csv"], "--margins weibull")
    assert estimates(report) == pytest.approx([2.02767, 10.22915], rel=1e-5)
    assert "Column 'strength' has 3 censored values, such as '<5' in row 2." in report["notes"]


@pytest.mark.slow
@pytest.mark.parametrize("dropping", ["", "--drop-missing"])
def test_open_ends(fit, dropping):
    options = f"--strength-upper high --margins lognormal {dropping}"
    report = fit([INPUTS / "open_ends.csv", LOADS], options)
    assert estimates(report) == pytest.approx([3.375271, 1.141779], rel=1e-5)
    assert report["warnings"] == []


@pytest.mark.slow
def test_long_form(fit):
    options = "--values strength --split condition=dry,wet --margins normal"
    report = fit([INPUTS / "long.csv"], options)
    assert report["fits"]["mle"]["estimates"]["R"] == pytest.approx(0.959351, abs=1e-6)


def test_counts(fit):
    options = "--counts quantity --censored status --censored-value S --margins weibull"
    report = fit([INPUTS / "counts.csv", LOADS], options)
    assert estimates(report) == pytest.approx([1.953347, 3108.628], rel=1e-5)
    assert report["n"] == {"strength": 192, "stress": 10}
    assert "--counts does not apply to it" in " ".join(report["notes"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("salinity", "--strength-upper right --margins lognormal", [3.385371, 0.496138]),
        ("smokedfish", "--strength-upper right --margins lognormal", [-3.627997, 3.544717]),
        (
            "bearingcage",
            "--counts count --censored event --censored-value Censored --margins weibull",
            [2.035319, 11792.18],
        ),
    ],
)
def test_public_data(fit, name, options, expected):
    report = fit([shared(f"{name}.rda"), LOADS], options)
    assert estimates(report) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("counts.csv", "--counts quantity"),
        ("long.csv", "--values strength --split condition=dry,wet"),
        ("open_ends.csv", "--strength low --strength-upper high"),
        ("carbon.fabric.rda", "--values strength --split condition=RTD,ETW"),
        ("bearingcage.rda", "--counts count"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(capsys, name, advice):
    assert main(["fit", str(shared(name) if name.endswith("rda") else INPUTS / name)]) == 2
    assert advice in capsys.readouterr().err


@pytest.mark.parametrize("header_row", [None, 49])
def test_a_table_below_48_lines_of_prose(header_row):
    strengths = ssr.read(shared("JAHANMI2.DAT"), header_row=header_row)["Y"]
    assert (len(strengths), strengths[0]) == (480, 608.781)


def test_a_known_side_is_not_read():
    add_input_options(parser := argparse.ArgumentParser())
    known = {"strength": ssr.margins.Normal(140, 6)}
    samples = read_samples(parser.parse_args([str(LOADS)]), paired=True, known=known)
    assert {role: len(sample) for role, sample in samples.measured.items()} == {"stress": 10}
    assert samples.locators["stress"](0).startswith("Row 2, column 'load'")


def test_removals_for_one_side_and_records_for_the_other(fit, tmp_path):
    (tmp_path / "load.csv").write_text("load\n1.4\n3.9\n4.6\n9.8\n12.5\n21.7\n")
    files = shared("insulating_fluid.csv"), tmp_path / "load.csv"
    report = fit(files, "--removed removed --stress-records upper --margins weibull")
    assert estimates(report) == pytest.approx([0.9743234, 9.225424], rel=1e-5)
    assert estimates(report, "stress") == pytest.approx([0.8157777, 2.413143], rel=1e-5)


def read(tmp_path, text, options):
    (tmp_path / "data.csv").write_text(text.replace("/", "\n"))
    add_input_options(parser := argparse.ArgumentParser())
    args = parser.parse_args([str(tmp_path / "data.csv"), *options.split()])
    return read_samples(args, paired=False, known={})


def test_entry_goes_with_censoring_and_counts(tmp_path):
    text = "strength,stress,entry,off,n/5,1,2,0,3/7,2,0,1,4"
    found = read(tmp_path, text, "--strength-entry entry --strength-censored off --counts n")
    assert repr(found.sides[0]) == "Sample(7 values in 2 rows, 4 censored, left-truncated)"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--entry k", "Row 2, column 'stress'.*its own truncation limits"),
        ("--records upper", "Row 3, column 'stress'.*--records lower"),
        ("--removed k --records upper", "both --records and --removed"),
    ],
)
def test_faults_of_a_design_are_named_in_the_commands_terms(tmp_path, options, words):
    with pytest.raises(ssr.InputError, match=words):
        read(tmp_path, "strength,stress,k/5,2,3/7,1,0", options)
