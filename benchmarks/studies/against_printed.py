"""Set the figures of the published studies beside the printed ones, as Markdown.

    python benchmarks/studies/against_printed.py --first FOLDER --ranked FOLDER --systems FOLDER

Each folder is the --out of `ssrjax simulate`, whole or scaled down. z is our figure less the
printed one, over the standard error of that difference. The papers print no errors, so theirs is
taken to be ours, rescaled to their number of runs. The exit status is 1 if the default asymptotic
interval misses its bar in a cell with enough runs to tell.
"""

import argparse
import csv
import json
import math
import sys
from pathlib import Path

HERE = Path(__file__).parent
FIBRES = HERE.parents[1] / "tests" / "reference" / "fibres.json"
RUNS_2026 = 1000
# The bar for the default asymptotic interval of R.
BAR_RUNS, BAR_COVERAGE, BAR_LENGTH = 4000, (0.935, 0.97), 0.6
COMPARED = ["ours", "printed", "z"]


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def results(folder, *keys):
    return {tuple(row[key] for key in keys): row for row in read_csv(Path(folder, "results.csv"))}


def z_score(row, column, printed, printed_runs):
    """With `printed_runs` None, the printed figure counts as exact."""
    ours, runs = float(row[column]), int(row["runs"])
    ratio = runs / printed_runs if printed_runs else 0
    error = float(row[f"{column}_se"] or "nan")
    if column.endswith("coverage"):
        # Pooled, since a coverage of 1 has no error of its own.
        pooled = (ours * ratio + printed) / (ratio + 1)
        error = math.sqrt(pooled * (1 - pooled) / runs)
    error *= math.sqrt(1 + ratio)
    if error == 0:
        return 0.0 if ours == printed else math.copysign(math.inf, ours - printed)
    return (ours - printed) / error


def compared(row, column, printed, printed_runs):
    if row is None or not row[column]:
        return ["", f"{float(printed):.4g}", ""]
    z = z_score(row, column, float(printed), printed_runs)
    shown = f"**{z:+.1f}**" if abs(z) > 3 else f"{z:+.1f}"
    return [f"{float(row[column]):.4g}", f"{float(printed):.4g}", shown]


def headed(*figures):
    return [name for figure in figures for name in (figure, *COMPARED[1:])]


def print_table(title, header, lines):
    print(f"### {title}\n")
    if not lines:
        print("The folder holds none of these cells.\n")
        return
    for line in (header, ["---"] * len(header), *lines):
        print("| " + " | ".join(map(str, line)) + " |")
    print()


def first_study(folder, quantities):
    """Prints three tables, and returns whether the bar was met."""
    ours = results(folder, "model", "n", "quantity", "method")

    def find(printed, method):
        key = (f"copula.theta={printed['theta']}", printed["n"], printed["quantity"], method)
        return ours.get(key)

    def place(printed):
        return [printed["theta"], printed["n"], printed["quantity"]]

    points = [
        [
            *place(printed),
            printed["method"],
            *(x for c in ("bias", "mse") for x in compared(row, c, printed[c], RUNS_2026)),
        ]
        for printed in read_csv(HERE / "printed" / "study_2026_points.csv")
        if printed["quantity"] in quantities and (row := find(printed, printed["method"]))
    ]
    header = ["θ", "n", "quantity", "method"]
    print_table("First 2026 study: estimates", [*header, *headed("bias", "MSE")], points)

    intervals, bar = [], []
    for printed in read_csv(HERE / "printed" / "study_2026_intervals.csv"):
        kind = printed["interval"]
        method = "mle_published" if kind == "asymptotic" else printed["method"]
        row = find(printed, method)
        if printed["quantity"] in quantities and row and row[f"{kind}_length"]:
            figures = [
                compared(row, f"{kind}_{c}", printed[c], RUNS_2026) for c in ("length", "coverage")
            ]
            # Few replicates shorten a percentile interval. The paper has 1,000.
            name = f"bootstrap of {row['replicates']}" if kind == "bootstrap" else kind
            intervals.append([*place(printed), method, name, *figures[0], *figures[1]])
        if (kind, printed["quantity"]) == ("asymptotic", "R") and (row := find(printed, "mle")):
            bar.append([*place(printed)[:2], *against_bar(row, float(printed["length"]))])
    header += ["interval", *headed("length", "coverage")]
    print_table("First 2026 study: intervals", header, intervals)
    print_table(
        f"Default asymptotic interval for R, {len(bar)} of 12 cells: coverage "
        f"{BAR_COVERAGE[0]} to {BAR_COVERAGE[1]}, length at most {BAR_LENGTH} of the printed",
        ["θ", "n", "runs", "coverage", "length", "printed length", "ratio", "bar"],
        bar,
    )
    return all(line[-1] != "**missed**" for line in bar)


def against_bar(row, printed_length):
    coverage, length = float(row["asymptotic_coverage"]), float(row["asymptotic_length"])
    ratio = length / printed_length
    met = BAR_COVERAGE[0] <= coverage <= BAR_COVERAGE[1] and ratio <= BAR_LENGTH
    verdict = "met" if met else "**missed**"
    figures = [f"{figure:.4f}" for figure in (coverage, length, printed_length, ratio)]
    return [row["runs"], *figures, verdict if int(row["runs"]) >= BAR_RUNS else "too few runs"]


def printed_study(section):
    study = json.loads(FIBRES.read_text(encoding="utf-8"))[section]["printed study"]
    return {key: figures for key, figures in study.items() if key != "about"}


def ranked_study(folder):
    ours, lines = results(folder, "model", "design", "n", "quantity", "method"), []
    for key, ratios in printed_study("censored_weibull").items():
        size, cycles = map(int, key.split("x"))
        cell = ("shape 1.5 sigma 1", f"sets of {size} 20% censored", str(size * cycles), "R")
        for method, ratio in zip(("mle", "mml"), ratios, strict=True):
            if row := ours.get((*cell, method)):
                figures = compared(row, "design_efficiency", ratio, 100_000 / (size * cycles))
                lines.append([size, cycles, method, *figures])
    title = "Ranked sets: MSE of R, simple over ranked (shape 1.5, equal scales, 20% censored)"
    print_table(title, ["set size", "cycles", "method", *COMPARED], lines)


def system_study(folder):
    ours, lines = results(folder, "model", "system", "n", "quantity", "method"), []
    columns = [
        ("mle", "mse"),
        ("mle_published", "asymptotic_length"),
        ("mle_published", "asymptotic_coverage"),
        ("bayes_vague", "hpd_length"),
        ("bayes_vague", "hpd_coverage"),
    ]
    for n, figures in printed_study("power_lindley").items():
        for (method, column), printed in zip(columns, figures, strict=True):
            if row := ours.get(("2 1 1", "2-out-of-4", n, "R", method)):
                lines.append([n, method, column, *compared(row, column, printed, None)])
    title = "Systems: parameters (2, 1, 1), 2-out-of-4; z counts our error only"
    print_table(title, ["n", "method", "figure", *COMPARED], lines)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", metavar="FOLDER", action="append", default=[])
    parser.add_argument("--ranked", metavar="FOLDER")
    parser.add_argument("--systems", metavar="FOLDER")
    parser.add_argument("--of", default="copula.theta,R", help="quantities of the first study")
    args = parser.parse_args(arguments)
    folders = [folder for folder in (*args.first, args.ranked, args.systems) if folder]
    if not folders:
        parser.error("name at least one folder")
    for folder in folders:
        if not Path(folder, "results.csv").exists():
            parser.error(f"{folder} has no results.csv: finish its study first")
    met = [first_study(folder, args.of.split(",")) for folder in args.first]
    if args.ranked:
        ranked_study(args.ranked)
    if args.systems:
        system_study(args.systems)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
