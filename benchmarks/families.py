"""The cost of an ML bootstrap for other families, against Clayton with modified Weibull margins.

python -m benchmarks.families
"""

import itertools

from benchmarks import timing

N, REPLICATES = 95, 4096


def main() -> None:
    timing.start(__doc__)
    import ssrjax as ssr
    from tests.copulas.examples import example as example_copula
    from tests.margins.examples import NAMES, example

    def bootstrap(margin: str, copula: str) -> object:
        model = ssr.Model(example(margin), example(margin), example_copula(copula))
        fit = ssr.fit(*model.sample(N, seed=0), margin, copula)
        return lambda: fit.bootstrap(REPLICATES, seed=0)

    main_job = bootstrap("modified_weibull", "clayton")

    def row(pair: tuple[str, str]) -> tuple[object, ...]:
        work = bootstrap(*pair)
        return *pair, f"{timing.warm(work) / timing.warm(main_job):.2f}", work().failed

    common = ("weibull", "lognormal", "normal")
    pairs = list(itertools.product(common, ("clayton", "gumbel", "frank")))
    pairs += [(name, "clayton") for name in NAMES if name not in (*common, "modified_weibull")]
    pairs += [("weibull", name) for name in ("joe", "fgm", "gaussian", "gumbel180", "independence")]
    timing.table(["Margins", "Copula", "Relative cost", f"Failed of {REPLICATES}"], map(row, pairs))


if __name__ == "__main__":
    main()
