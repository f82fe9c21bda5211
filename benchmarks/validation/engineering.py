"""The examples from a handbook, a manual and the literature on life tests."""

import numpy as np

import ssrjax as ssr
from benchmarks.validation.figure import Example, Figure, Gap, each
from ssrjax._api.result import record_of

CONDITIONS = ["CTD", "RTD", "ETW", "ETW2"]


def screened(table, condition):
    rows = table.labels("condition") == condition
    sample = ssr.Sample(table["strength"][rows]).in_batches(table.labels("batch")[rows])
    return ssr.assess(sample, margins="normal")


def batches(table):
    for condition, statistic, method, name, printed in [
        ("ETW2", "3.024", "anova", "ANOVA", "63.2 34.6"),
        ("ETW", "0.793", "distribution_free", "Hanson–Koopmans", "37.9 13.0"),
    ]:
        found = screened(table, condition)
        test = found.diagnostics["batch_statistic"]
        yield Figure(f"{condition}, k-sample Anderson–Darling", statistic, test)
        names = [f"{condition}, {name} {basis}-basis" for basis in "BA"]
        yield from each(names, printed, found.handbook[method].values())
    # The report prints these two, but no public name gives them.
    (outlier,) = (own for own, batch in record_of(found).handbook.outliers if batch == "3")
    names = ["ETW, batch 3, maximum normed residual", "Its critical value"]
    yield from each(names, "2.119 2.02", outlier[1:])


def pooled(table):
    sample = ssr.Sample(table["strength"]).given({"condition": table.labels("condition")})
    formula = Gap(0.045, "The handbook's formula gives 47.08 and 39.65 from these data.")
    printed = ["93.64 86.19", "87.30 79.86", "54.33 46.84", "47.12 39.69"]
    for condition, own in zip(CONDITIONS, printed, strict=True):
        found = ssr.assess(sample, margins="normal", at={"condition": condition})
        names = [f"{condition}, {basis}-basis" for basis in "BA"]
        gap = formula if condition == "ETW2" else None
        yield from each(names, own, found.handbook["pooled_sd"].values(), gap)


def motors(table):
    sample = ssr.Sample.right_censored(table["time"], table["failed"] == 0)
    fit = ssr.fit_margin(sample.given({"temp": table["temp"]}), "weibull", at={"temp": 0})
    found = np.log(fit.params["scale"]), fit.params["slope.temp"], fit.standard_error("slope.temp")
    names = ["Intercept", "Slope", "Its standard error", "log σ"]
    yield from each(
        names, "16.31852 -0.04531 0.00319 -1.09564", [*found, -np.log(fit.params["shape"])]
    )


def survival(table):
    sample = ssr.Sample(table["time"]).given({"log(wbc)": table["wbc"]})
    fit = ssr.fit(sample, 130, "weibull", at={"wbc": 10_000})
    profile = fit.interval(side="lower", kind="profile").low
    names = ["log R", "Its 95% lower bound, by the profile likelihood"]
    yield from each(names, "-2.311 -3.487", np.log([fit.reliability, profile]))
    gap = Gap(0.06, "The printed r* has another form, whose terms were found by simulation.")
    yield Figure("The same, by r*", "-3.139", np.log(fit.bound()), gap)


def alloy(table):
    sample = ssr.Sample.right_censored(table["kcycles"], table["censored"] == 1)
    fit = ssr.fit_margin(sample, "weibull3")
    names = [f"Standard error of the {name}" for name in fit.params]
    yield from each(names, "0.1565 9.4082 1.9516", map(fit.standard_error, fit.params))


EXAMPLES = [
    Example(
        "CMH-17: batches",
        "CMH-17-1G, example 8.3.11.1.1, with the data as the R package cmstatr gives them.",
        "cmh17_batches.csv",
        batches,
    ),
    Example(
        "CMH-17: the pooled SD",
        "CMH-17-1G, example 8.3.11.1.2, likewise.",
        "cmh17_pooled.csv",
        pooled,
    ),
    Example(
        "Motor insulation",
        "A Weibull regression of 40 censored lives on temperature. The data are from Nelson and "
        "Hahn (1972), through the R package survival.",
        "motorette.csv",
        motors,
    ),
    Example(
        "Leukaemia",
        "The probability of surviving 130 weeks at a white cell count of 10,000, by a Weibull "
        "regression. The data are from Feigl and Zelen (1965), and the printed figures from "
        "Bellio and Pierce's R package likelihoodAsy.",
        "leukaemia.csv",
        survival,
    ),
    Example(
        "Alloy T7987",
        "A three-parameter Weibull fit to 72 fatigue lives, 5 of them censored, from the SAS/QC "
        "manual.",
        "alloy_t7987.csv",
        alloy,
    ),
]
