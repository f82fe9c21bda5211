"""Occupancy of Istanbul's dams, which is downloaded on first use."""

from dataclasses import replace

from ssrjax._files import Table
from ssrjax._files.frame import Frame
from ssrjax._files.reader import read_frame
from ssrjax.datasets._download import fetch

_CREDIT = (
    "Dam occupancy from the Istanbul Metropolitan Municipality's open data portal (CC BY 4.0), "
    "as prepared by F. Kızılaslan (2026, arXiv:2604.12130)."
)


def dams() -> Table:
    """Return 95 pairs of monthly mean occupancy of Istanbul's Terkos and Omerli dams.

    The files are downloaded once, checked and cached. If the environment variable `SSRJAX_DATA`
    names a folder, they are read from that folder instead. Source: the Istanbul Metropolitan
    Municipality's open data portal (CC BY 4.0), as prepared by F. Kızılaslan.

    Returns:
        A table with the columns `terkos` and `omerli`, as fractions of each dam's capacity.

    Raises:
        InputError: A file cannot be downloaded or read, or has the wrong checksum.

    Examples:
        >>> import ssrjax as ssr
        >>> ssr.datasets.dams().columns  # doctest: +SKIP
        ('terkos', 'omerli')
    """
    paths = fetch("TerkosDam.rda", "OmerliDam.rda")
    columns = [
        replace(read_frame(path).columns[0], name=name)
        for name, path in zip(("terkos", "omerli"), paths, strict=True)
    ]
    return Table(Frame(columns, "dams", (_CREDIT,)))


def all_dams() -> Table:
    """Return the daily occupancy of ten dams: 8,520 rows, with zeros and many ties at 1.

    The source and the way of downloading are the same as for `dams`.

    Returns:
        A table with a column for each dam, and the columns `Date`, `year` and `month`. Read the
        dates with `table.labels("Date")`.

    Raises:
        InputError: The file cannot be downloaded or read, or has the wrong checksum.

    Examples:
        >>> import ssrjax as ssr
        >>> len(ssr.datasets.all_dams()["terkos"])  # doctest: +SKIP
        8520
    """
    (path,) = fetch("AllDams.rda")
    return Table(Frame(read_frame(path).columns, "all_dams", (_CREDIT,)))
