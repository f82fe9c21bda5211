"""Numbers as people write them: either decimal mark, grouped thousands, percent signs."""

import math
import re
from collections.abc import Iterable

import numpy as np

OTHER_MARK = {".": ",", ",": "."}
UNCOMPUTED = "=(formula)"  # Stands for a workbook's formula that was saved without its result.
# A pattern of whole words that say that a specimen did not fail.
DID_NOT_FAIL = r"run[- ]?outs?|unbroken|intact|dn[bf]|durchläufer|kein bruch|nicht gebrochen"
# Cells that stand for a censored value, but do not give its limit.
NO_LIMIT = re.compile(
    rf"{DID_NOT_FAIL}|(?!<na>)[<>≤≥].*|n\.?d\.?|b[dq]l|lo[dq]|(cens|susp|surviv).*|"
    r"(no|not|did ?n[o']t)[ _-](break|brok|fail|fract|rupt).*",
    re.I,
)
# Text that looks like a number with something added, such as `~5` or `5 MPa`.
NUMBER_WITH_TEXT = re.compile(r"[<>≤≥~≈=]|[-+]?[.,]?\d|.*\d[.,]\d")
# Other words that people write in place of a result.
_NO_RESULT = re.compile(
    r"\b(broken?|slip\w*|grip|void|invalid|lost|error|abort\w*|fail(ed)?|exclu\w+|defe[ck]t\w*|"
    r"ungültig|not?|kein\w*)\b(?!\.| \w+ [(\[])",
    re.I,
)

# Not NFKC, which would turn 10² into 102.
_PLAIN_FORMS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '"),
}
_MISSING = re.compile(
    r"|n/?a|n\.a\.|nan|null|none|nd|missing|<na>|:?[-–—?.=]+:?|#[\w/]+[!?]?", re.I
)
_LONGEST_NUMBER = 400
_BLOCK = 2048


def _pattern(mark: str) -> re.Pattern[str]:
    group = f"[{OTHER_MARK[mark]} ']"
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?![,\d])"
    return re.compile(
        rf"(?P<bound>[<>≤≥]=? ?)?(?P<before>% ?)?(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>{whole})"
        rf"(?:[{mark}](?P<fraction>\d*))?(?:[eEdD](?P<power>[+-]?\d+))?(?P<after> ?%)?"
        r"(?(bound)|(?: ?\+)?)"
    )


_NUMBER = {mark: _pattern(mark) for mark in OTHER_MARK}
_PLAIN = re.compile(r"-?[0-9]{1,99}([.,][0-9]{1,99})?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_UNGROUP = str.maketrans("", "", ".,' ")


def parse(cell: str, mark: str) -> float:
    """The number in `cell` when `mark` is the decimal mark, or NaN. `<5` gives 5.

    >>> parse("1.234,5", ","), parse("12.5 %", "."), parse("1,5", ".")
    (1234.5, 0.125, nan)
    """
    if len(cell) > _LONGEST_NUMBER or cell.startswith(",") or cell.endswith(","):
        return math.nan
    match = _NUMBER[mark].fullmatch(cell if cell.isascii() else cell.translate(_PLAIN_FORMS))
    if match is None or mark in match["whole"]:
        infinite = cell.lower().lstrip("+-") in ("inf", "infinity", "∞")
        return (-math.inf if cell[0] == "-" else math.inf) if infinite else math.nan
    if match["power"] and not (match["whole"] or "0").isdigit():
        return math.nan  # Nobody groups the thousands of a mantissa.
    whole = match["whole"].translate(_UNGROUP)
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{_power(match)}")


def last_digit(cell: str, mark: str) -> float:
    """The place value of the last digit of the finite number in `cell`.

    >>> last_digit("25.20", "."), last_digit("1,5e3", ",")
    (0.01, 100.0)
    """
    match = _NUMBER[mark].fullmatch(cell.translate(_PLAIN_FORMS))
    assert match is not None
    return float(f"1e{_power(match) - len(match['fraction'] or '')}")


def _power(match: re.Match[str]) -> int:
    # Shifting the exponent keeps 70.3% equal to 0.703 to the last bit; dividing would not.
    return int(match["power"] or 0) - (2 if match["before"] or match["after"] else 0)


def parse_all(cells: np.ndarray, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """`parse` for a column, and each cell's side: -1 for `<5`, 1 for `>5` or `5+`, else 0."""
    values, sides = np.full(len(cells), np.nan), np.zeros(len(cells), np.int8)
    filled = np.flatnonzero(cells != "")
    for start in range(0, len(filled), _BLOCK):
        where = filled[start : start + _BLOCK]
        block = cells[where].tolist()
        plain = _parse_plain(block, mark)
        values[where] = plain or [parse(cell, mark) for cell in block]
        if not plain:
            sides[where] = [(c[0] in ">≥＞" or c[-1] in "+＋") - (c[0] in "<≤＜") for c in block]
    return values, sides * np.isfinite(values)


def _parse_plain(block: list[str], mark: str) -> list[float] | None:
    joined = "\0".join(block)
    if "_" in joined or OTHER_MARK[mark] in joined:  # float() would take 1_0 for 10.
        return None
    try:
        values = list(map(float, joined.replace(mark, ".").split("\0")))
    except ValueError:
        return None
    return values if len(values) == len(block) else None


def is_number(cell: str) -> bool:
    """Whether `cell` is a finite number under either decimal mark."""
    if not cell or _PLAIN.fullmatch(cell):  # A fast path that settles most cells.
        return bool(cell)
    return math.isfinite(parse(cell, ".")) or math.isfinite(parse(cell, ","))


def is_missing(cell: str) -> bool:
    """Whether `cell` is blank, a usual sign for no value, or a spreadsheet's error."""
    return _MISSING.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_number(cell) or math.isinf(parse(cell, ".")))


def stands_for_a_result(word: str) -> bool:
    """Whether text such as `slipped` or `5 MPa` replaces a result, and so is not a name."""
    is_name = re.search(r"[^\W\d] ?\d[.,]\d", word)  # Such as Rp0.2.
    is_spoilt = NUMBER_WITH_TEXT.match(word) and not is_name
    return bool(is_spoilt or NO_LIMIT.fullmatch(word) or _NO_RESULT.search(word))


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if not (cell.isdigit() or _EITHER_WAY.fullmatch(cell)):
            marks = [mark for mark in OTHER_MARK if math.isfinite(parse(cell, mark))]
            if len(marks) == 1:
                return marks[0]
    return None
