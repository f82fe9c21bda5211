"""The examples of the three papers whose analyses ssrjax implements."""

import ssrjax as ssr
from benchmarks.validation.figure import Example, Figure, Gap, each, ends
from ssrjax.margins import PowerLindley

METHODS, SYSTEMS = ["mle", "lse", "wlse", "mps"], [(1, 3), (2, 4), (3, 5)]
OPTIMISER = Gap(2e-5, "The difference is within an optimiser's tolerance.")
RESAMPLED = Gap(0.02, "A bootstrap's figures vary with its random numbers.")


def dam_estimates(table):
    x, y = (table[name] for name in table.columns)
    report = ssr.analyze(x, y, seed=0, as_published=True)
    local = "The published `mps` ends on one of many local optima, which depends on the optimiser."
    intervals = ["0.42256 0.58432", "0.39376 0.57406", "0.40909 0.5837", "0.41924 0.6086"]
    estimates = ["0.50428", "0.49349", "0.49824", "0.5111"]
    for method, estimate, interval in zip(METHODS, estimates, intervals, strict=True):
        gap = Gap(0.01, local) if method == "mps" else OPTIMISER
        yield Figure(f"R by `{method}`", estimate, report.fits[method].reliability, gap)
        yield from ends(
            "Its bootstrap interval", interval, report.bootstraps[method].interval(), RESAMPLED
        )
    yield Figure(
        "θ by `mps`", "0.92547", report.fits["mps"].params["copula.theta"], Gap(0.4, local)
    )
    for method, printed in [("lse", "1.45194 0.49778"), ("wlse", "1.29255 0.49892")]:
        fit = ssr.fit(x, y, method=method, as_published=True, one_step=False)
        names = [f"{name} by `{method}`, fully optimised" for name in "θR"]
        yield from each(names, printed, [fit.params["copula.theta"], fit.reliability], OPTIMISER)
    numerical = Gap(5e-4, "The printed interval came from numerical derivatives.")
    for name, of, printed in [
        ("R", "R", "0.4031 0.60545"),
        ("θ", "copula.theta", "0.14734 0.86369"),
    ]:
        interval = report.fits["mle"].interval(of)
        yield from ends(f"Asymptotic interval for {name}", printed, interval, numerical)
    yield Figure("Pearson's t", "5.484", report.dependence["pearson_t"])


def dam_copulas(table):
    x, y = (table[name] for name in table.columns)
    other = Gap(
        0.15, "We do not get the printed p-values. See [Differences](differences.md#the-dams)."
    )
    for family, method, printed, p_value in [
        ("clayton", "itau", "1.25912 0.0357", "0.106"),
        ("gumbel", "mle", "1.60906 0.02573", "0.152"),
        ("frank", "mle", "4.06336 0.02495", "0.136"),
    ]:
        fit, name = ssr.fit_copula(x, y, family, method), family.capitalize()
        test = fit.goodness_of_fit(1000, seed=0)["copula", "cvm"]
        names = [f"{name}, θ by `{method}`", f"{name}, Cramér–von Mises statistic"]
        yield from each(names, printed, [fit.params["theta"], test["statistic"]], OPTIMISER)
        yield Figure("Its p-value", p_value, test["p_value"], other)


def dam_margins(table):
    names = [f"{test}{p}" for test in ("KS", "AD", "CvM") for p in ("", " p")] + ["AIC", "BIC"]
    for k, family, printed in [
        (
            0,
            "modified_weibull",
            "0.09901 0.28991 1.22755 0.2572 0.20246 0.26299 -73.69488 -66.03325",
        ),
        (0, "weibull", "0.08717 0.44108 1.21529 0.2617 0.19608 0.27545 -74.53015 -69.4224 3.91084"),
        (
            1,
            "modified_weibull",
            "0.06459 0.79867 0.59443 0.65284 0.07151 0.74348 -68.45257 -60.79094",
        ),
        (
            1,
            "weibull",
            "0.12571 0.09096 2.72945 0.03775 0.37953 0.0817 -49.26487 -44.15712 3.52384",
        ),
    ]:
        fit = ssr.fit_margin(table[table.columns[k]], family)
        tests = fit.goodness_of_fit(as_published=True)
        rows = (tests["values", test] for test in ("ks", "ad", "cvm"))
        found = [*(row[key] for row in rows for key in ("statistic", "p_value")), fit.aic, fit.bic]
        shape = {"shape": fit.params["shape"]} if family == "weibull" else {}
        labels = [f"{('Terkos', 'Omerli')[k]}, `{family}`, {name}" for name in (*names, *shape)]
        yield from each(labels, printed, [*found, *shape.values()], OPTIMISER)


def censored_fibres():
    reading = "No reading of the paper's censoring that we tried gives its digits."
    drawn = Gap(0.04, f"{reading} A bootstrap's figures also vary with its random numbers.")
    simple, ranked = ssr.datasets.fibres_srs(), ssr.datasets.fibres_rss()

    def sample(table, name, limit):
        values, censored = table[name].clip(max=limit), table[name] > limit
        if table is simple:
            return ssr.Sample.right_censored(values, censored, "type1")
        return ssr.Sample.ranked_set(values, table["rank"], 3, censored, table["cycle"], "type1")

    for table, method, estimate, error, interval in [
        (simple, "mle", "0.3738", "0.0872", "0.2322 0.5659"),
        (simple, "mml", "0.3739", "0.0747", "0.2457 0.5377"),
        (ranked, "mle", "0.3849", "0.0532", "0.2873 0.4966"),
        (ranked, "mml", "0.3839", "0.0587", "0.2795 0.5092"),
    ]:
        sides = sample(table, "mm50", 2.61), sample(table, "mm20", 2.9)
        fit = ssr.fit(*sides, "weibull", "independence", method=method, shared="shape")
        bootstrap, kind = fit.bootstrap(1000, seed=0), "Simple" if table is simple else "Ranked"
        yield Figure(f"{kind}, R by `{method}`", estimate, fit.reliability, Gap(0.007, reading))
        yield Figure("Its standard error", error, bootstrap.standard_error(), drawn)
        yield from ends("Its bootstrap interval", interval, bootstrap.interval(), drawn)


def systems():
    fibres = ssr.datasets.fibres()
    fit = ssr.fit(fibres["mm20"], fibres["mm50"], "power_lindley", "independence", shared="shape")
    bootstrap = fit.bootstrap(2000, seed=0)
    printed = ["0.805811 0.931284", "0.669598 0.855831", "0.571876 0.78677"]
    for system, interval in zip(SYSTEMS, printed, strict=True):
        name = "Fibres, {} out of {}, bootstrap interval".format(*system)
        yield from ends(name, interval, bootstrap.for_system(*system).interval(), RESAMPLED)
    for rates, own in [((1, 1), "0.75 0.6"), ((1.5, 2), "0.839455 0.713061")]:
        sides = [PowerLindley(2, rate) for rate in rates]
        found = [ssr.Model(*sides, system=system).reliability() for system in SYSTEMS[:2]]
        names = ["True R at the rates {} and {}, {} out of {}".format(*rates, *s) for s in SYSTEMS]
        yield from each(
            names[:2], own, found, Gap(1e-6, "The printed value seems cut off, and not rounded.")
        )


DAMS = "Kızılaslan (2026), Tables 5 to 7 and its R package"
EXAMPLES = [
    Example(
        "The dams: estimates",
        f"{DAMS}, with `as_published=True`. The bootstraps have 1,000 replicates.",
        "dams.csv",
        dam_estimates,
    ),
    Example("The dams: copulas", "The same source.", "dams.csv", dam_copulas),
    Example(
        "The dams: margins",
        "The same source. As there, the p-values take the fitted parameters as known.",
        "dams.csv",
        dam_margins,
    ),
    Example(
        "Censored and ranked fibres",
        "Akgül and Şenoğlu, Table 6. The 50 mm fibres are the strength, censored at 2.61, and the "
        "20 mm fibres the stress, censored at 2.90. The bootstraps have 1,000 replicates.",
        None,
        censored_fibres,
    ),
    Example(
        "Systems",
        "Pak, Gupta and Khoolenjani (2018), with power Lindley distributions of one shape. That "
        "shape is 2 for the true values. The bootstrap has 2,000 replicates.",
        None,
        systems,
    ),
]
