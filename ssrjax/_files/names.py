"""What a column's name says of its content."""

import re
import unicodedata

# Flags with these names often mark failures, and not censored values.
FAILURE_NAME = re.compile(r"(^|[ _.])(status|event|failed|observed)$")
FLAG_NAME = re.compile(rf"censor|run[- _]?out|suspen|^cens$|{FAILURE_NAME.pattern}")
DATE_NAME = re.compile(r"(.*[ _])?date([ _].*)?|date ?time|timestamp|year|month")
INDEX_NAME = re.compile(
    r"#|n[or]\.?|index|idx|row|obs|unnamed: \d+|specimen|sample|unit|serial|(.*[ _])?id|"
    r"(specimen|sample|unit|test|row|serial)[ _]?(#|n[or]\.?|number)"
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
# Columns that describe how a test was run. To take one for a sample, or to ignore it, biases R.
DESIGN_NAMES = {
    ("removals", "removed"): re.compile(r"(.*[ _.])?(removed|removals?|withdrawn|withdrawals?)"),
    ("times of entry", "entry"): re.compile(r"(.*[ _.])?(entry|trunc(ation)?)([ _.]?(time|age))?"),
}
# The first that matches decides: a yield stress is a strength.
_ROLE_WORDS = {
    "strength": "strength|capacity|resistance|yield|ultimate|failure|fracture|rupture|break|"
    "allowable",
    "stress": "stress|load|demand|applied",
}
_END_WORDS = "low high|lower upper|lo hi|left right|l r|l u|min max|from to|start end|start stop"


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def bare_name(name: str) -> str:
    """A name's key, less its unit."""
    return re.sub(r" ?[(\[].*[)\]]$|, .*", "", name_key(name))


def role_by_name(name: str) -> str | None:
    return next((r for r, words in _ROLE_WORDS.items() if re.search(words, name_key(name))), None)


def interval_ends(names: list[str]) -> dict[str, tuple[str, str]]:
    """For each name that belongs to a pair such as `t_low` and `t_high`, that pair."""
    keys, pairs = {name_key(name): name for name in names}, {}
    for low, high in map(str.split, _END_WORDS.split("|")):
        word = re.compile(rf"(?<![a-z]){low}(?![a-z])" if len(low) < 4 else low)
        for key, name in keys.items():
            if (other := keys.get(word.sub(high, key), name)) != name:
                pairs[name] = pairs[other] = (name, other)
    return pairs
