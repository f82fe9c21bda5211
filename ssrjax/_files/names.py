"""What a column's name says of its content."""

import re
import unicodedata

from ssrjax._files.units import unit_in, unit_key

# The kind of a companion column that holds a test condition begins so, and ends with its name.
CONDITION = "condition "
# Flags with these names often mark failures, and not censored values.
FAILURE_NAME = re.compile(
    r"(^|[ _.])(status|event|failed|observed|broken?|fractured|ruptured|dead|died|gebrochen|"
    r"ausgefallen|rompu)\??$|^(fail(ure)?|break|fracture|bruch|ausfall)\??$"
)
CENSORED_NAME = re.compile(
    r"censor|run[- _]?out|suspen|^cens$|surviv|unbroken|intact|no[t]?[ _](break|broke|fail)|"
    r"zensiert|durchläufer|censur"
)
# Words for batches and test conditions. Specimens that differ in either are not one sample.
_BATCH_WORDS = "batch|lot|heat|panel|plate|melt|cast|coil|billet|series|group|charge|los|schmelze|"
_BATCH_WORDS += "platte|serie|gruppe|coulée|lote|lotto|colada|バッチ|ロット|批次"
_CONDITION_WORDS = (
    "condition|conditioning|cond|environment|env|temperature|temperatura|température|temperatur|"
    "temp|humidity|moisture|rh|orientation|direction|treatment|age|ageing|aging|cure|speed|rate|"
    "voltage|material|alloy|grade|prüftemperatur|feuchte|richtung|werkstoff|bedingung|温度"
)
_BATCH_OR_CONDITION = re.compile(
    rf"(?<![^\W\d_])({_BATCH_WORDS}|{_CONDITION_WORDS}|chargen)"
    r"(e?s|no|nr|num|number|nummer|id|code|name|[cfk])?(?![^\W\d_])"
)
DIMENSION_NAME = re.compile(
    r"(.*[ _.-])?(area|section|width|length|thickness|diameter|dia|height|depth|radius|"
    r"csa|^[abdhls]0|^ga?u?ge$|"
    r"\w*(fläche|querschnitt|breite|länge|dicke|durchmesser)|"
    r"largeur|longueur|épaisseur|diamètre)([ _.]?\d|[ _.]([a-z]?0|[a-z]|[cmμ]?m2?|in2?))?"
)
# Results and settings of a test that are seldom its strength or its stress.
OTHER_QUANTITY = re.compile(
    r"temp(?=erat|érat|\b|_)|humidity|modul|elongation|extension|displacement|strain|dehnung"
)
CLOCK_NAME = re.compile(
    r"time|zeit|temps|tiempo|時間|displacement|disp\b|extension|stroke|travel|crosshead|strain|"
    r"weg\b|dehnung|déplacement|ストローク"
)
DATE_NAME = re.compile(r"(.*[ _])?date([ _].*)?|date ?time|timestamp|year|month")
INDEX_NAME = re.compile(
    r"#|n[or]\.?|index|idx|row|obs|unnamed: \d+|specimen|sample|unit|serial|probe|coupon|"
    r"(.*[ _])?id|"
    r"(specimen|sample|unit|test|test run|row|serial|proben?|coupon)[ _-]?(#|n[or]\.?|number)"
)
LABEL_NAME = re.compile(
    r"(?P<prefix>.*[ _.])?(batch|lot|group|grp|label|condition|cond|class|category|type|kind|"
    r"treatment|trt|lab|site|operator|supplier|machine|panel|heat|block|set|series|run|rep|"
    r"replicate|cycle|rank|status|code|mode|charge|gruppe)[ _.]?(#|n[or]\.?|num(ber)?|id|code)?"
)
COUNT_NAME = re.compile(
    r"(?!.*(cycle|hour|day|rev))((.*[ _.])?(counts?|qty|quantity|freq(uency)?|multiplicity)\.?|"
    r"(counts?|qty|quantity|freq)[ _.].*|n|num(ber)?|units|weights?|wts?|anzahl|"
    r"(n|no|num|number|#)[ _.]*((of|in)[ _.].*|(of|in)?(units|items|fail|spec|obs|state).*))"
    r"( ?[(\[](pcs|units|n|#|-)[)\]])?"
)
# Columns that describe how a test was run. Using such a column as a sample, or ignoring the column,
# biases the reliability R.
DESIGN_NAMES = {
    ("removals", "removed"): re.compile(r"(.*[ _.])?(removed|removals?|withdrawn|withdrawals?)"),
    ("times of entry", "entry"): re.compile(r"(.*[ _.])?(entry|trunc(ation)?)([ _.]?(time|age))?"),
}
# The first role that matches wins, so "yield stress" is a strength.
_ROLE_WORDS = {
    "strength": "strength|capacity|resistance|yield|ultimate|failure|fracture|rupture|break|"
    "allowable",
    "stress": "stress|load|demand|applied",
}
# The spellings that `--censored` accepts by default. `_TRUTHS` adds spellings that are used only to
# recognise flags.
TRUE_FLAGS, FALSE_FLAGS = ("1", "true", "yes", "t", "y"), ("0", "false", "no", "f", "n")
_TRUTHS = {
    **dict.fromkeys((*TRUE_FLAGS, "x", "ja", "wahr", "oui", "vrai", "sí"), True),
    **dict.fromkeys((*FALSE_FLAGS, "nein", "falsch", "non", "faux"), False),
}
_END_WORDS = "low high|lower upper|lo hi|left right|l r|l u|min max|from to|start end|start stop"


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def bare_name(name: str) -> str:
    """`name_key(name)` without the unit."""
    return re.sub(r" ?[(\[].*[)\]]$|, .*", "", name_key(name))


def role_by_name(name: str) -> str | None:
    return next((r for r, words in _ROLE_WORDS.items() if re.search(words, name_key(name))), None)


def names_a_quantity(name: str) -> bool:
    """Whether `name` clearly names a quantity: it has a unit, or is a word such as `width`."""
    key = bare_name(name)
    return bool(unit_in(name) or DIMENSION_NAME.fullmatch(key) or OTHER_QUANTITY.search(key))


def names_a_batch_or_condition(name: str, unit: str) -> bool:
    words = name_key(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))  # Split `PanelID` in two.
    return bool(_BATCH_OR_CONDITION.search(words)) or unit_key(unit) in ("°c", "°f")


def truth_of(cell: str) -> bool | None:
    """True or False for a usual spelling of a flag, such as `yes` or `0`; otherwise None."""
    return _TRUTHS.get(cell.casefold().removesuffix(".0"))


def interval_ends(names: list[str]) -> dict[str, tuple[str, str]]:
    """For each name that belongs to a pair such as `t_low` and `t_high`, that pair."""
    keys, pairs = {name_key(name): name for name in names}, {}
    for low, high in map(str.split, _END_WORDS.split("|")):
        word = re.compile(rf"(?<![a-z]){low}(?![a-z])" if len(low) < 4 else low)
        for key, name in keys.items():
            if (other := keys.get(word.sub(high, key), name)) != name:
                pairs[name] = pairs[other] = (name, other)
    return pairs
