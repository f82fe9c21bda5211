import jax
import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._api.result import record_of
from ssrjax._compilation import hardware
from ssrjax._compilation.kernel import Kernel, repeat
from ssrjax._inference.experiment import Experiment
from ssrjax._inference.fits import Fits
from ssrjax._inference.problem import Problem
from ssrjax._methods import method_named
from ssrjax._methods.estimator import Estimator
from ssrjax._model import drawing
from ssrjax._model.model import parts_of
from ssrjax._model.schemes import base
from ssrjax._model.targets.reliability import Reliability
from tests.support import estimates, paper_model

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")


def test_new_data_seed_and_replicate_count_compile_nothing(monkeypatch):
    ssr.analyze(*paper_model().sample(95, seed=0), replicates=100, seed=0)
    x, y = paper_model(4).sample(90, seed=1)
    obtained, obtain = [], Kernel._obtain
    monkeypatch.setattr(Kernel, "_obtain", lambda *key: obtained.append(key) or obtain(*key))
    events = []

    def listener(event, *_, **__):
        events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listener)
    try:
        ssr.analyze(x, y, replicates=333, seed=2**40)
        assert not obtained
        assert not [event for event in events if "compile" in event]
        jax.jit(lambda value: value + 1)(1.0)
        assert [event for event in events if "compile" in event]
    finally:
        jax.monitoring.unregister_event_duration_listener(listener)


@pytest.mark.parametrize("method", ["mle", "lse", "wlse", "mps"])
def test_padding_changes_no_result(method, monkeypatch):
    x, y = paper_model().sample(32, seed=0)

    def results():
        fit = ssr.fit(x, y, method=method)
        return (
            record_of(fit).data.observed[0].x.size,
            estimates(fit),
            fit.bootstrap(20, seed=0).replicates["R"],
        )

    unpadded = results()
    monkeypatch.setattr(base, "bucket", lambda _: 96)
    padded = results()
    assert (unpadded[0], padded[0]) == (32, 96)
    assert padded[1] == pytest.approx(unpadded[1], rel=1e-9)
    np.testing.assert_allclose(padded[2], unpadded[2], rtol=1e-9)


@pytest.mark.parametrize("method", ["mle", "wlse", "mps"])
def test_the_way_from_key_to_r_lowers_for_cuda_without_the_host(method):
    model = paper_model()
    samplers = drawing.samplers_for(parts_of(model), (ssr.Design(),) * 2, 95)
    problem = Problem(Estimator(method_named(method)), parts_of(model), Experiment(samplers, True))

    @jax.jit
    def replicates(parts, keys, numbers):
        fits = Fits.of(
            problem, drawing.draw(parts, keys, numbers, samplers=samplers), parts, warm=True
        )
        # A study adds the standard errors.
        return Reliability().working(fits.parts), fits.covariance(
            robust=False
        ) if method == "mle" else None

    with jax.enable_x64(True):
        arguments = (
            *repeat((parts_of(model), np.zeros(2, np.uint32)), 64),
            np.arange(64, dtype=np.uint32),
        )
        exported = jax.export.export(replicates, platforms=["cuda"])(*arguments)
    assert exported.platforms == ("cuda",)
    assert "callback" not in exported.mlir_module()


def test_batches_follow_the_devices_memory():
    def lanes(gigabytes, size):
        class Gpu:
            platform = "gpu"

            def memory_stats(self):
                return {"bytes_limit": gigabytes * 2**30}

        return hardware.lanes_for(size, Gpu())

    assert lanes(8, 1024) == 4 * lanes(2, 1024) == 8 * lanes(8, 8192)
    assert lanes(2, 5_000_000) == 1
