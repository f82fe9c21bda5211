import os
import stat

import pytest

from ssrjax._errors import InputError
from ssrjax._files.atomic import write_atomically

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failure_leaves_the_old_file_and_nothing_else(
    tmp_path, monkeypatch, step, failure, raised
):
    def fail(*_):
        raise failure

    path = tmp_path / "out"
    path.write_text("old")
    with monkeypatch.context() as patch, pytest.raises(raised):
        patch.setattr(os, step, fail)
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_bad_destination_is_named(tmp_path):
    for path in tmp_path, tmp_path / "absent" / "out":
        with pytest.raises(InputError, match="Cannot write"):
            write_atomically(path, b"new")


@posix_only
def test_a_new_file_has_ordinary_permissions(tmp_path):
    (tmp_path / "ordinary").touch()
    write_atomically(tmp_path / "out", "θ")
    assert (tmp_path / "out").read_bytes() == "θ".encode()
    assert (tmp_path / "out").stat().st_mode == (tmp_path / "ordinary").stat().st_mode


@posix_only
def test_permissions_and_links_survive(tmp_path):
    path, link = tmp_path / "out", tmp_path / "link"
    path.touch(mode=0o600)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o600)
