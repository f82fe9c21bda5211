"""Find the dam files: in the folder that SSRJAX_DATA names, else in the user's cache."""

import hashlib
import os
from pathlib import Path

from ssrjax._errors import InputError

ADDRESS = (
    "https://raw.githubusercontent.com/fatihki/SSReliabilityClaytonMWD/"
    "6d31e1d26f59161a09196a1813b5f44eb18de9b8/data/"
)
SHA256 = {
    "AllDams.rda": "574a21adf69ef21c9602138929ae3de6a379b71b7f994b92551f14dc09ce1a22",
    "OmerliDam.rda": "92a9e8df571d4fb03761fb35a7ae9695d734ea8d828e02e3f7e4a81f31488ac5",
    "TerkosDam.rda": "d200e8a97fa333c9bd02007cc4bb5eb34c7cb35447f2ee8cd44c13040ffb8d8f",
}
_TIMEOUT_SECONDS = 30


def fetch(*names: str) -> list[Path]:
    """Return the paths of the named files, downloading them if needed and verifying checksums."""
    remedy = (
        f"Download {' and '.join(ADDRESS + name for name in names)} into a folder, "
        "and set the environment variable SSRJAX_DATA to that folder."
    )
    if folder := os.environ.get("SSRJAX_DATA"):
        return [_from_folder(Path(folder).expanduser() / name, remedy) for name in names]
    return [_from_cache(name, remedy) for name in names]


def cache_folder() -> Path:
    import platformdirs

    return platformdirs.user_cache_path("ssrjax", appauthor=False) / "data"


def _from_folder(path: Path, remedy: str) -> Path:
    try:
        checksum = hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        raise InputError(
            f"SSRJAX_DATA is set, but {str(path)!r} cannot be read ({error.strerror}).", remedy
        ) from None
    if checksum != SHA256[path.name]:
        raise InputError(f"{str(path)!r} has the wrong checksum.", remedy)
    return path


def _from_cache(name: str, remedy: str) -> Path:
    import pooch
    import requests

    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        # pooch checks the cached copy, and replaces it only with a download that passes too.
        path = pooch.retrieve(
            ADDRESS + name,
            known_hash=f"sha256:{SHA256[name]}",
            fname=name,
            path=cache_folder(),
            downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
        )
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "an error")
        raise InputError(f"Cannot get {name}: the server answered {status}.", remedy) from error
    except requests.RequestException as error:
        raise InputError(f"Cannot get {name}: the connection failed.", remedy) from error
    except OSError as error:
        raise InputError(
            f"Cannot keep {name} in {str(cache_folder())!r} ({error.strerror}).", remedy
        ) from error
    except ValueError as error:
        raise InputError(f"The download of {name} has the wrong checksum.", remedy) from error
    return Path(path)
