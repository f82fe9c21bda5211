"""Occupancy of Istanbul's dams, which is downloaded on first use."""

from dataclasses import replace

from ssrjax._files import Table, read
from ssrjax.datasets._download import fetch

_CREDIT = (
    "Dam occupancy from the Istanbul Metropolitan Municipality's open data portal (CC BY 4.0), "
    "as prepared by F. Kızılaslan (2026, arXiv:2604.12130)."
)


def dams() -> Table:
    """95 pairs of monthly mean occupancy of the Terkos (`terkos`) and Omerli (`omerli`) dams.

    The files are downloaded once, checked and cached. If the environment variable `SSRJAX_DATA`
    names a folder, they are read from it instead. Source: the Istanbul Metropolitan
    Municipality's open data portal (CC BY 4.0), as prepared by F. Kızılaslan.

    >>> dams().columns  # doctest: +SKIP
    ('terkos', 'omerli')
    """
    paths = fetch("TerkosDam.rda", "OmerliDam.rda")
    columns = [
        replace(read(path)._columns[0], name=name)
        for name, path in zip(("terkos", "omerli"), paths, strict=True)
    ]
    return Table(columns, "dams", [_CREDIT])


def all_dams() -> Table:
    """Daily occupancy of ten dams: 8,520 rows, with zeros and many ties at 1.

    Beside a column for each dam are `Date` (get it with `labels`), `year` and `month`.
    The source and the download are those of `dams`.

    >>> len(all_dams()["terkos"])  # doctest: +SKIP
    8520
    """
    (path,) = fetch("AllDams.rda")
    return Table(read(path)._columns, "all_dams", [_CREDIT])
