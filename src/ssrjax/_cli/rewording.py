"""The library's messages in the command line's terms: options, and rows of a file."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping

from ssrjax._errors import FitError, InputError

# Says where in the file a sample's k-th value stands.
Locator = Callable[[int], str]

# Quoted text may be the user's own, so each pattern first matches it whole, and leaves it alone.
_QUOTED = r"""(?<!\w)'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_POSITION = re.compile(rf"{_QUOTED}|(?<![\w./-])(?P<name>[a-z]+)\[(?P<index>\d+)\]")
_KEYWORDS = "copula|margins|method|shared|kind|resample|covariance|solver|scheme|side|system"
_PHRASES = {
    "Use the bootstrap: fit.bootstrap().interval()": "Use the bootstrap interval",
    "Give the Sample a scheme, 'type1' or 'type2'": "Give --scheme type1 or type2",
    "Use --method mle or 'full_mle', or 'mml'": "Use --method mle or full_mle, or mml",
    "ssr.compare": "ssrjax compare",
    "ssr.Model": "ssrjax reliability",
    "as_published": "--as-published",
    "eave groups out": "eave --groups out",
    "without groups": "without --groups",
    "eave shared out": "eave --shared out",
    "eave scheme out": "eave --scheme out",
    "Give one, or (strength's, stress's)": "Give one, or two: the strength's, then the stress's",
    "Give (r, m)": "Give --system R,M",
    "leave prior out": "leave --prior out",
    "Use more draws and warmup, firmer priors, or": "Use firmer priors, or",
    "to copulas.": "to --copulas.",
    "They are NaN in replicates, and intervals": "Intervals",
    ", or use reliability_monte_carlo": "",
}
_KEYWORD = re.compile(
    rf"{_QUOTED}|(?<![\w-])(?P<option>{_KEYWORDS})=\[?'(?P<value>\w+)'\]?"
    r"|prior(?:\[|=\{)'(?P<parameter>[\w.]+)'(?:\]|: \.\.\.\})"
    r"| \(\w+= in Python\)"
)
_PHRASE = re.compile("|".join([*map(re.escape, _PHRASES), _QUOTED]))


def as_options(message: str) -> str:
    """`copula='independence'` becomes `--copula independence`, and likewise."""

    def option(match: re.Match[str]) -> str:
        if match["option"]:
            return f"--{match['option']} {match['value']}"
        if match["parameter"]:
            return f'--prior "{match["parameter"]}=FAMILY(...)"'
        return "" if match[0].endswith("Python)") else match[0]

    return _PHRASE.sub(
        lambda match: _PHRASES.get(match[0], match[0]), _KEYWORD.sub(option, message)
    )


def as_cells(message: str, locators: Mapping[str, Locator]) -> str:
    """`strength[3]` becomes that value's row and column."""

    def cell(match: re.Match[str]) -> str:
        locate = locators.get(match["name"])
        return locate(int(match["index"])) if locate else match[0]

    return _POSITION.sub(cell, message)


@contextlib.contextmanager
def naming_cells(locators: Mapping[str, Locator]) -> Iterator[None]:
    try:
        yield
    except (InputError, FitError) as error:
        raise type(error)(as_cells(str(error), locators)) from error
