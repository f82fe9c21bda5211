"""Write a file whole or not at all."""

import contextlib
import os
import secrets
import stat

from ssrjax._errors import InputError


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Replace `path` with `data` (text as UTF-8). On failure an existing file stays as it was."""
    content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    try:
        _write(os.fspath(path), content)
    except OSError as error:
        raise InputError(
            f"Cannot write {os.fspath(path)!r}: {error.strerror or error}.",
            "Name a file in a folder that exists, has room and may be written to.",
        ) from error


def _write(path: str, content: bytes) -> None:
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        # A pipe or a device such as /dev/stdout must be written to, never replaced.
        with open(path, "wb") as stream:
            stream.write(content)
        return
    target = os.path.realpath(path)  # A symbolic link keeps pointing at the new content.
    temporary = os.path.join(os.path.dirname(target), f".ssrjax-{secrets.token_hex(8)}.tmp")
    try:
        # Unlike tempfile, open() gives the permissions of any other new file.
        with open(temporary, "xb") as stream:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise
