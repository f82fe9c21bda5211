"""An accelerator's settings, on the CPU: what crosses to and from the host, and the padding."""

import jax
import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._compilation import cache, hardware
from ssrjax._compilation.kernel import Kernel
from ssrjax._compilation.parallel import Sweep

pytestmark = [
    pytest.mark.filterwarnings("ignore::ssrjax.FitWarning"),
    pytest.mark.usefixtures("float64"),
]
Weibull = ssr.margins.Weibull
MODEL = ssr.Model(Weibull(2, 3), Weibull(2.5, 2), ssr.copulas.Clayton(2))


def as_accelerator(monkeypatch):
    class Gpu:
        platform = "gpu"

        def memory_stats(self):
            return {"bytes_limit": 12 * 2**30}

    capacity = hardware._capacity(Gpu())
    monkeypatch.setattr(hardware, "_capacity", lambda _: capacity)


def crossings(monkeypatch):
    """From now on, the size of each array that goes from the host to a kernel, or comes back."""
    sizes, program = [], Kernel._program

    class OnDevice:
        def __init__(self, array):
            self.array, self.shape, self.ndim, self.dtype = (
                array,
                array.shape,
                array.ndim,
                array.dtype,
            )

        def __len__(self):
            return len(self.array)

        def __array__(self, *_, **__):
            sizes.append(self.array.nbytes)
            return np.asarray(self.array)

    def watched(*key):
        executable, structure = program(*key)

        def run(*arrays):
            sizes.extend(each.nbytes for each in arrays if isinstance(each, np.ndarray))
            return map(OnDevice, executable(*(getattr(each, "array", each) for each in arrays)))

        return cache.Program(lambda *arrays: list(run(*arrays)), structure)

    asarray = jax.numpy.asarray
    monkeypatch.setattr(Kernel, "_program", watched)
    monkeypatch.setattr(
        jax.numpy,
        "asarray",
        lambda a, *rest, **named: asarray(getattr(a, "array", a), *rest, **named),
    )
    return sizes


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mle", "lse"])
def test_little_crosses_to_the_host_and_the_numbers_are_the_cpus(method, monkeypatch):
    x, y = MODEL.sample(95, seed=0)
    kinds = ("parametric", "nonparametric")
    on_cpu = ssr.fit(x, y, "weibull", method=method)
    expected = [on_cpu.bootstrap(1000, 0, kind).replicates["R"] for kind in kinds]
    as_accelerator(monkeypatch)
    sizes = crossings(monkeypatch)
    fit = ssr.fit(x, y, "weibull", method=method)
    assert fit.reliability == pytest.approx(on_cpu.reliability, rel=1e-9)
    assert 0 < sum(sizes) < 1e6
    for kind, wanted in zip(kinds, expected, strict=True):
        sizes.clear()
        np.testing.assert_allclose(fit.bootstrap(1000, 0, kind).replicates["R"], wanted, 1e-8)
        assert 0 < sum(sizes) < 1e7
        assert max(sizes) < 1000 * 95, "a whole batch of samples crossed"


@pytest.mark.parametrize("devices", [1, 3, 8])
@pytest.mark.parametrize("count", [1000, 1025, 4097, 16_385, 32_769, 200_000])
def test_padding_never_quadruples_a_job(count, devices, monkeypatch):
    as_accelerator(monkeypatch)
    monkeypatch.setattr("ssrjax._compilation.parallel.usable_devices", lambda: [None] * devices)
    widths = []

    def work(numbers):
        widths.append(len(numbers))
        # Kernels over samples, and over scalars, take such a batch as it is.
        assert {hardware.width_for(len(numbers), hardware.lanes_for(n)) for n in (1, 96)} == {
            len(numbers)
        }
        return numbers

    found = Sweep(work, count, hardware.lanes_for(96), "").run(progress=False)
    np.testing.assert_array_equal(found, np.arange(count))
    assert sum(widths) < 4 * count
    assert len(widths) >= devices
    assert len(set(widths)) <= 2


@pytest.mark.slow
def test_a_study_has_the_same_chunks_and_figures(monkeypatch, tmp_path):
    def study(name):
        found = ssr.simulate(
            ssr.Model(MODEL.strength, MODEL.stress),
            20,
            runs=1100,
            seed=0,
            checkpoint=tmp_path / name,
        )
        return found.rows, sorted(path.name for path in (tmp_path / name / "chunks").iterdir())

    rows, chunks = study("cpu")
    as_accelerator(monkeypatch)
    own_rows, own_chunks = study("accelerator")
    assert own_chunks == chunks
    assert len(chunks) > 1
    assert [row["bias"] for row in own_rows] == pytest.approx([row["bias"] for row in rows], 1e-6)


@pytest.mark.parametrize(
    "method", ["mle", *(pytest.param(m, marks=pytest.mark.slow) for m in ("wlse", "mps"))]
)
def test_a_whole_bootstrap_lowers_for_cuda_with_no_host_callback(method):
    estimate = ssr.estimator("weibull", "clayton", method)
    bootstrap = jax.vmap(lambda key: estimate(*MODEL.sample(95, seed=key), start=MODEL).reliability)
    keys = jax.random.split(jax.random.key(0), 1000)
    program = jax.export.export(jax.jit(bootstrap), platforms=["cuda"])(keys).mlir_module()
    assert "stablehlo.while" in program
    assert "callback" not in program
    assert "custom_call" not in program
