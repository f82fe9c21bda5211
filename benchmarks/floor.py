"""How far a replicate's cost lies above that of its bare exp and log calls.

python -m benchmarks.floor DAMS.csv
"""

import argparse
import os
from collections import Counter
from unittest import mock

from benchmarks import timing

# (exp, log) calls, counted in the formulas; expm1 and log1p count as one of their kind.
PER_PAIR = (13, 13)  # Drawing it, its two log values, and its two probabilities.
PER_NODE, NODES_PER_STEP = (11, 7), 48
PER_MARGIN_STEP = {"mle": (1, 1), "lse": (2, 0), "wlse": (2, 0), "mps": (2, 2)}
PER_COPULA_STEP = {"mle": (2, 1), "lse": (3, 1), "wlse": (3, 1), "mps": (12, 5)}
REPLICATES = 1024


def bare_nanoseconds(function: object) -> float:
    """Per element, on an array that stays in the cache."""
    import jax
    import numpy as np

    from ssrjax._compilation.hardware import compiler_options, current_device

    def repeated(x: jax.Array) -> jax.Array:
        return jax.lax.fori_loop(0, 2000, lambda _, x: 1.5 + 0.01 * function(x), x)

    with jax.enable_x64(True):
        x = jax.numpy.asarray(np.linspace(1, 2, 4096))
        compiled = jax.jit(repeated).lower(x).compile(compiler_options(current_device()))
        return timing.warm(lambda: compiled(x).block_until_ready()) / 2000 / x.size * 1e9


def steps_per_replicate(fits: dict) -> dict[str, Counter]:
    """Counted in fresh kernels that advance one lane at a time and report each step."""
    import jax

    from ssrjax._methods import dependence, objective
    from ssrjax._model import integral
    from ssrjax._numerics import iterate, newton

    calls: list[str] = []

    def counting(step: object, state: object, inputs: object) -> object:
        kind = "integral" if hasattr(state, "worst") else "margin" if len(state.point) > 1 else "θ"

        def counted(state: object, inputs: object) -> object:
            jax.debug.callback(lambda _: calls.append(kind), state.running)
            return step(state, inputs)

        return iterate.iterate(counted, state, inputs)

    for kernel in (objective._fit, dependence._solve, integral.integrate):
        kernel._executables.clear()
    found = {}
    with (
        mock.patch.object(iterate, "active_lanes", lambda _: 1),
        mock.patch.object(newton, "iterate", counting),
        mock.patch.object(integral, "iterate", counting),
    ):
        for method, fit in fits.items():
            calls.clear()
            fit.bootstrap(256, seed=0)
            jax.effects_barrier()
            found[method] = Counter({kind: count / 256 for kind, count in Counter(calls).items()})
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    file = timing.start(__doc__, parser).file
    os.environ["SSRJAX_CACHE"] = "off"
    import jax.numpy as jnp
    import numpy as np

    import ssrjax as ssr
    from ssrjax._compilation.hardware import core_count
    from ssrjax._numerics.elementary import exp, log

    x, y = np.loadtxt(file, delimiter=",", skiprows=1).T
    costs = np.array([bare_nanoseconds(exp), bare_nanoseconds(log)])
    for function, cost in zip((jnp.exp, jnp.log), costs, strict=True):
        print(f"{function.__name__}: ours {cost:.2f} ns, XLA's {bare_nanoseconds(function):.2f} ns")
    print()
    fits = {method: ssr.fit(x, y, method=method) for method in PER_MARGIN_STEP}
    spent = {
        method: timing.warm(lambda fit=fit: fit.bootstrap(REPLICATES, 0), 11)
        * core_count()
        / REPLICATES
        for method, fit in fits.items()
    }
    rows = []
    for method, steps in steps_per_replicate(fits).items():
        steps["θ"] = max(steps["θ"], 1)
        per_pair = np.array([PER_PAIR, PER_MARGIN_STEP[method], PER_COPULA_STEP[method]])
        calls = len(x) * (np.array([1, steps["margin"], steps["θ"]]) @ per_pair)
        calls += steps["integral"] * NODES_PER_STEP * np.array(PER_NODE)
        floor, used = calls @ costs / 1e3, spent[method] * 1e6
        counts = ", ".join(f"{steps[kind]:.1f}" for kind in ("margin", "θ", "integral"))
        rows.append(
            (
                f"`{method}`",
                counts,
                *calls.round(-1).astype(int),
                f"{floor:.1f} µs",
                f"{used:.1f} µs",
                f"{used / floor:.1f}",
            )
        )
    timing.table(
        ["Method", "Steps: margins, θ, integral", "exp", "log", "Floor", "Core time", "Ratio"], rows
    )


if __name__ == "__main__":
    main()
