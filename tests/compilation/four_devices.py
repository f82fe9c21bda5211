"""Run by test_staged.py, since JAX fixes its devices when it starts."""

import jax
import numpy as np
from jax.sharding import AxisType

import ssrjax as ssr
from ssrjax._compilation.kernel import Kernel
from tests.support import quick_jit

jax.config.update("jax_num_cpu_devices", 4)
jax.config.update("jax_enable_x64", True)
model = ssr.Model(ssr.margins.Weibull(2, 3), ssr.margins.Weibull(2.5, 2))
estimate, keys = ssr.estimator("weibull", "independence"), jax.random.split(jax.random.key(0), 24)
bootstrap = jax.vmap(lambda key: estimate(*model.sample(20, seed=key), start=model).reliability)
expected = np.asarray(quick_jit(bootstrap)(keys))
assert np.ptp(expected) > 0.05

for kind, by_hand in ((AxisType.Auto, False), (AxisType.Explicit, False), (AxisType.Auto, True)):
    mesh, spec = jax.make_mesh((4,), ("runs",), axis_types=(kind,)), jax.P("runs")
    run = (
        jax.shard_map(bootstrap, mesh=mesh, in_specs=spec, out_specs=spec) if by_hand else bootstrap
    )
    shared_out = jax.device_put(keys, jax.NamedSharding(mesh, spec))
    program = quick_jit(run).lower(shared_out).compile()
    found = program(shared_out)
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    assert [shard.data.shape for shard in found.addressable_shards] == [(6,)] * 4
    assert "all-gather" not in program.as_text() and "all-reduce" not in program.as_text()
    print(kind, by_hand, flush=True)

# Without jit, too.
samples = jax.vmap(lambda key: model.sample(20, seed=key))(keys)
plain = jax.vmap(estimate)(*samples)
for kind in (AxisType.Auto, AxisType.Explicit):
    mesh = jax.make_mesh((4,), ("runs",), axis_types=(kind,))
    with jax.set_mesh(mesh):
        out = jax.vmap(estimate)(*jax.device_put(samples, jax.NamedSharding(mesh, jax.P("runs"))))
        found = out.reliability, out.standard_error
    np.testing.assert_allclose(found, (plain.reliability, plain.standard_error), rtol=1e-9)

fit, used, obtain = (
    ssr.fit(*model.sample(20, seed=0), "weibull", "independence"),
    set(),
    Kernel._program,
)
Kernel._program = lambda kernel, signature: used.add(signature.device) or obtain(kernel, signature)
with jax.default_device(jax.devices()[0]):
    alone = fit.bootstrap(1000, seed=0).replicates["R"]
assert len(used) == 1
np.testing.assert_array_equal(fit.bootstrap(1000, seed=0).replicates["R"], alone)
assert used == set(jax.devices())
