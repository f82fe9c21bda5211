"""An analysis as paragraphs and tables."""

from ssrjax._inference.analysis import Analysis
from ssrjax._inference.rules.base import Interval
from ssrjax._model.sample import describe
from ssrjax._presentation.answer import answer
from ssrjax._presentation.results import fit_effect_lines, model_in_words, posterior_tables
from ssrjax._presentation.tables import NEAR_ONE, Block, TextTable, show, warning_lines

SOURCES = ("asymptotic", "bootstrap")


def report_blocks(report: Analysis) -> list[Block]:
    return [
        *answer(report),
        "",
        *setting(report),
        *reliability_blocks(report),
        *details(report),
        *warning_lines(report.warnings),
    ]


def setting(report: Analysis) -> list[Block]:
    """Return lines that describe the data, the model and the bootstrap."""
    data, settings = report.first.data, report.settings
    amount = f"{data.sizes[0]} pairs"
    if not data.has_pairs or any(scheme.has_censored_rows for scheme in data.schemes):
        pairs = ((data.names[k], data.as_fitted[k]) for k in data.measured)
        amount = "; ".join(f"{name}: {describe(sample)}" for name, sample in pairs)
    if data.is_grouped:
        amount += f", in {data.group_count} groups"
    lines: list[Block] = [
        *report.notes,
        f"Data: {amount}.",
        f"Model: {model_in_words(report.first)}.",
        *fit_effect_lines(report.first),
    ]
    if bootstrap := report.bootstraps.get(report.first.method):
        lines.append(
            f"Bootstrap: {settings.replicates} {bootstrap.resample} replicates, seed "
            f"{settings.seed}, {settings.rule.name} intervals."
        )
    return lines


def reliability_blocks(report: Analysis) -> list[Block]:
    title = f"R by each method, with other kinds of {report.settings.coverage}"
    blocks: list[Block] = [_by_method(report, "R", title)]
    if report.first.reliability > NEAR_ONE:
        blocks.append(_by_method(report, "failure_probability", "Failure probability, 1 - R"))
    if free := report.distribution_free:
        figures = f"R = {show(free['R'], 4)} {show(free['interval'])}"
        blocks.append(f"Without a model ({free['method']}): {figures}.")
    if found := report.dependence:
        blocks.append(
            f"Dependence: Pearson's r = {found['pearson']:.4f} (p = {found['pearson_p']:.2g}), "
            f"Kendall's tau = {found['kendall']:.4f} (p = {found['kendall_p']:.2g})."
        )
        for name in report.first.parts.copula.parameters:
            blocks.append(f"The copula's {name} with that tau: {show(found[f'kendall_{name}'])}.")
    return blocks


def details(report: Analysis) -> list[Block]:
    fits, coverage = report.fits, report.settings.coverage
    names = [name for name in report.first.targets if "." in name]
    figures = [fit.estimates | fit.scores for fit in fits.values()]
    rows = [[name, *(each[name] for each in figures)] for name in (*names, *report.first.scores)]
    blocks: list[Block] = [TextTable("Parameters", ["", *fits], rows)]
    for source in SOURCES:
        methods = [method for method in fits if report.intervals[method][source]]
        cells = {name: [_informative(report, m, source, name) for m in methods] for name in names}
        if lines := [[name, *own] for name, own in cells.items() if any(own)]:
            blocks.append(TextTable(f"{source.capitalize()} {coverage}s", ["", *methods], lines))
    return blocks + (posterior_tables(report.posterior, coverage) if report.posterior else [])


def _by_method(report: Analysis, name: str, title: str) -> TextTable:
    rows = []
    for method, fit in report.fits.items():
        row = [method, fit.estimates[name], _informative(report, method, "asymptotic", name)]
        if report.bootstraps:
            row.append(_informative(report, method, "bootstrap", name))
            row.append(report.bootstraps[method].failed)
        rows.append(row)
    return TextTable(title, ["method", "estimate", *SOURCES, "failed"][: len(rows[0])], rows)


def _informative(report: Analysis, method: str, source: str, name: str) -> Interval | None:
    """Return a method's interval, or None if it is missing or spans every possible value."""
    found = report.intervals[method][source].get(name)
    domain = report.first.targets[name].scale.domain
    return None if found == (domain.low, domain.high) else found
