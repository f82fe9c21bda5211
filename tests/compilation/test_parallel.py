import threading

import numpy as np
import pytest

from ssrjax._compilation.parallel import Sweep, in_one_queue


def test_each_sweep_gets_its_own_lanes_in_order():
    shapes = [(1000, 64), (1, 256), (257, 256), (40, 1)]
    sweeps = [
        Sweep(lambda lanes, k=k: lanes + 1000.0 * k, count, width, "")
        for k, (count, width) in enumerate(shapes)
    ]
    for k, (found, (count, _)) in enumerate(zip(in_one_queue(sweeps, False), shapes, strict=True)):
        np.testing.assert_array_equal(found, np.arange(count) + 1000 * k)


def test_the_next_sweep_runs_while_the_caller_holds_the_first():
    began = threading.Event()
    sweeps = [Sweep(np.copy, 2, 1, ""), Sweep(lambda lanes: began.set() or lanes, 2, 1, "")]
    queue = in_one_queue(sweeps, False)
    next(queue)
    assert began.wait(60)


def test_a_failure_stops_the_queue():
    done = []
    sweeps = [Sweep(lambda _: 1 / 0, 1, 1, ""), Sweep(done.append, 10_000, 1, "")]
    with pytest.raises(ZeroDivisionError):
        list(in_one_queue(sweeps, False))
    assert len(done) < 100
