"""Units in column headings. They are compared, and converted only in force over area."""

import re
import unicodedata

# Each pattern matches a unit's key: see `unit_key`.
_KINDS = {
    "stress": r"[hkmg]?pa|k?psi|[km]si|m?bar|(k|m|da)?n/[mc]?m2|kgf?/[mc]m2|(lbf?|kips?)/in2",
    "force": r"(k|m|milli|da|c)?n|lb[fs]?|kips?|[kt]?gf|tf?|ton(ne)?s?",
    "area": r"[cmμ]?m2|in2|sq\.?in",
    "length": r"[kcmμun]?m|in(ch(es)?)?|ft|mils?",
    "time": r"m?s|secs?|seconds?|min(utes?)?|h|hrs?|hours?|days?|weeks?|months?|years?",
    "other": r"%|°[cfk]?|k?cycles|(k|m|milli)?[vawj]|[kmg]?hz|[km]?g|k?nm",
}
_SYNONYMS = {
    "mpa": "n/mm2 mn/m2 мпа н/мм2",
    "gpa": "kn/mm2 гпа",
    "kpa": "kn/m2 кпа",
    "pa": "n/m2",
    "psi": "lbf/in2 lb/in2",
    "ksi": "kpsi kip/in2 kips/in2",
    "n": "н",
    "kn": "кн",
    "mm": "мм",
    "mm2": "мм2",
    "lbf": "lb lbs",
    "kip": "kips",
    "kgf": "kg кгс",
    "μm": "um",
    "in": "inch inches",
    "s": "sec secs second seconds",
    "min": "minute minutes",
    "h": "hr hrs hour hours",
}
_USUAL_SPELLING = {other: key for key, others in _SYNONYMS.items() for other in others.split()}
# A force over an area: the unit of the result, and the factor that brings it to that unit.
_QUOTIENTS = {
    ("n", "mm2"): ("MPa", 1.0),
    ("kn", "mm2"): ("MPa", 1000.0),
    ("lbf", "in2"): ("psi", 1.0),
    ("kip", "in2"): ("ksi", 1.0),
}
_ENCLOSED = re.compile(r"[(\[]([^()\[\]]+)[)\]]|, ([^,()\[\]]+)$")
_LAST_WORD = (r"(?<!\bof)[ _.]([^ _.]+)\.?$", r"/ ?([^/]+)$", r"(?<=[a-z]{3})([A-Z]\w+)$")
_RATIO = re.compile(r"(?!n/a$)\w{1,4}/\w{1,4}")
_ORDINARY_WORDS = ("in", "min", "second", "day", "year")


def unit_key(unit: str) -> str:
    """A canonical spelling of a unit, so that MPa, N/mm² and N/mm^2 compare equal."""
    key = re.sub(r"[\s^*·]", "", unicodedata.normalize("NFKC", unit))
    key = re.sub(r"^m(?=[NVAWJ]$)", "milli", key).casefold()  # mN is not MN.
    return _USUAL_SPELLING.get(key, key)


def unit_kind(unit: str) -> str | None:
    """What a unit measures, such as "force". None if it is not known."""
    key = unit_key(unit)
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, key)), None)


def unit_in(name: str) -> str:
    """The unit in a name such as `load (kN)`, `load, kN`, `load_kN` or `F/kN`; "" if none."""
    parts = (part for found in _ENCLOSED.findall(name) for part in "".join(found).split(","))
    enclosed = [part.strip().removeprefix("in ") for part in parts]
    units = [unit for unit in enclosed if unit_kind(unit) or _RATIO.fullmatch(unit_key(unit))]
    # Without brackets, a lone letter is more often part of the name, as in `type_a`.
    for word in (found[1] for pattern in _LAST_WORD if (found := re.search(pattern, name))):
        if unit_kind(word) and word.lower() not in _ORDINARY_WORDS and (word[1:] or word in "N%"):
            units.append(word)
    return min(units, key=lambda unit: unit.lower() in _ORDINARY_WORDS, default="")


def per_area(force: str, area: str) -> tuple[str, float]:
    """The unit of a force over an area, and the factor that brings the quotient to it."""
    plain = f"{force}/{area}" if force and area else ""
    return _QUOTIENTS.get((unit_key(force), unit_key(area)), (plain, 1.0))
