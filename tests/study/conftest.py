import pytest

from ssrjax._study import workers
from tests.study.common import small_study


@pytest.fixture(scope="session")
def reference():
    return small_study()


@pytest.fixture
def computed(monkeypatch):
    """The chunks that this process works on, as n, start and stop."""
    seen, run_chunk = [], workers.run_chunk

    def spy(job, start, stop, halt):
        seen.append((job.cell.n, start, stop))
        return run_chunk(job, start, stop, halt)

    monkeypatch.setattr(workers, "run_chunk", spy)
    return seen
