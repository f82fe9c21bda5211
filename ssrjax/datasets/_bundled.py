"""The strengths of fibres and composites that come with the package."""

from importlib import resources

from ssrjax._files import Table
from ssrjax._files.frame import Frame
from ssrjax._files.reader import read_frame

_CREDIT = "Failure stress of single carbon fibres in GPa, from Bader and Priest (1982)."
_SAMPLE_CREDIT = (
    "Sample drawn by F. G. Akgül and B. Şenoğlu, 'Estimation of stress-strength reliability for "
    "Weibull distribution based on type-II right censored ranked set sampling data'."
)


def fibres() -> Table:
    """Return the failure stresses, in GPa, of 69 carbon fibres of 20 mm and 65 of 50 mm.

    The columns are not paired. Source: Bader and Priest (1982).

    Returns:
        A table with the columns `mm20` and `mm50`.

    Examples:
        >>> import ssrjax as ssr
        >>> table = ssr.datasets.fibres()
        >>> len(table["mm20"]), len(table["mm50"])
        (69, 65)
    """
    return _bundled("fibres", _CREDIT)


def fibres_srs() -> Table:
    """Return a simple random sample of 21 values from each column of `fibres`, uncensored.

    The columns are not paired. Source: Akgül and Şenoğlu, from Bader and Priest (1982).

    Returns:
        A table with the columns `mm20` and `mm50`.

    Examples:
        >>> import ssrjax as ssr
        >>> len(ssr.datasets.fibres_srs()["mm20"])
        21
    """
    return _bundled("fibres_srs", _CREDIT, _SAMPLE_CREDIT)


def fibres_rss() -> Table:
    """Return a ranked set sample from each column of `fibres`, uncensored.

    The set size is 3, and there are 7 cycles. Source: Akgül and Şenoğlu, from Bader and Priest
    (1982).

    Returns:
        A table with the columns `cycle`, `rank`, `mm20` and `mm50`.

    Examples:
        >>> import ssrjax as ssr
        >>> ssr.datasets.fibres_rss().labels("rank")[:4].tolist()
        [1, 2, 3, 1]
    """
    return _bundled("fibres_rss", _CREDIT, _SAMPLE_CREDIT)


def graphite_epoxy() -> Table:
    """Return 45 strengths of a graphite-epoxy composite, in MPa: 3 batches at 3 temperatures.

    Source: Shyprykevich (1989) and Vangel (1996), through NIST Dataplot. In the public domain.

    Returns:
        A table with the columns `temperature` (in °F), `batch` and `strength`.

    Examples:
        >>> import ssrjax as ssr
        >>> len(ssr.datasets.graphite_epoxy())
        45
    """
    credit = "Strength in MPa, from Shyprykevich (1989) and Vangel (1996), through NIST Dataplot."
    return _bundled("graphite_epoxy", credit)


def _bundled(name: str, *credits: str) -> Table:
    with (resources.files("ssrjax.datasets") / "data" / f"{name}.csv").open("rb") as stream:
        return Table(Frame(read_frame(stream).columns, name, credits))
