"""Summary rows are skipped, whatever their language, and specimens are not."""

import io
import random

import pytest

import ssrjax as ssr
from tests.files.common import EIGHT, NUMBERED, rows, strengths

ALONE = "strength" + rows("{v}")
NAMED = "name,strength" + "".join(
    f"|{name},{v}"
    for name, v in zip(["Ada", "Bo", "Cy", "Dee", "Eve", "Flo", "Gus", "Hal"], EIGHT, strict=True)
)


@pytest.mark.parametrize(
    "text",
    [
        NUMBERED + "|Gemiddelde,25.21",
        NUMBERED + "|Mediaan,25.20",
        NUMBERED + "|Kleinste,23.88|Grootste,26.73|Aantal,8|Som,201.66|Bereik,2.85",
        NUMBERED + "|x̄,25.2|s,0.973|ν [%],3.86",
        NUMBERED + "|v,3.86 %",
        NUMBERED + "|平均,2.5208E+01|標準偏差,9.7274E-01",
        NUMBERED + "|????,25.21|????,0.97",
        NUMBERED + "|,25.21|,0.97",
        NUMBERED + "|Q1,24.51|Q3,25.86|keskiarvo,25.21",
        NUMBERED + "|Mean + 1 SD,26.18|Mean - 1 SD,24.23",
        NUMBERED + "|count,8|mean,25.2075|std,0.97274|min,23.88|25%,24.5075|50%,25.195",
        NUMBERED + "|Cpk,1.33|Gem,25.21|Afw,0.97",
        NUMBERED + "|Statistiek|Gem,25.21|Afw,0.97||Signed by Kim",
        NUMBERED + "|Mean,99",
        NUMBERED + "|Gem,25.21|B-basis,21.91",
        NUMBERED + "|Avg 1-8,25.21",
        "lot,strength|101,24.61|101,26.05|101,23.88|101,25.42|101 Average,24.99"
        "|102,26.73|102,24.97|102,25.8|102,24.2|102 Average,25.425",
        NUMBERED + "||Speed,5|Temp,80",
        "id,strength|Gem,25.21|Afw,0.97" + rows("{i},{v}"),
        "strength,remark" + rows("{v},") + "|25.21,gem|0.97,afw",
        "batch,id,strength" + rows("{b},{i},{v}") + "|A,Gem,24.99|B,Gem B,25.43",
        "batch,id,strength|A,1,24.61|A,2,26.05|A,3,23.88|A,4,25.42|A,Gem,24.99|A,Afw,0.95"
        "|B,1,26.73|B,2,24.97|B,3,25.8|B,4,24.2|B,Gem,25.43|B,Afw,1.09|All,Gem,25.21",
        ALONE + "|25.21|0.97",
        ALONE + "|25.21|23.88|26.73",
        NAMED + "|foo,25.21|bar,0.97",
    ],
)
def test_summaries_are_skipped_with_a_note(loaded, text):
    data = loaded(text)
    assert (strengths(data), data.cautions) == (EIGHT, ())
    assert "as summaries or remarks" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        (NUMBERED + "|9,25.21", [25.21]),
        (NUMBERED + "|9,25.21|10,26.73", [25.21, 26.73]),
        (NUMBERED + "||9,25.21", [25.21]),
        (NUMBERED + "|9b,25.21", [25.21]),
        (NUMBERED + "|Gem,25.21|9,21.0", [21]),
        (NUMBERED + "|Retest,21.0|Gem,24.74", [21]),
        (NUMBERED + "|3R,17.2|Mean,25.21", [17.2]),
        (NUMBERED + "|Odd,17.2|Gem,25.21|Afw,0.97", [17.2]),
        (NUMBERED + "|Mean,25.21|Retest,17.2", [17.2]),
        (NUMBERED + "|Spare,25.21", [25.21]),
        (NUMBERED + "|R1,24.0|R2,26.5|Gem,25.22", [24, 26.5]),
        ("batch,strength" + rows("{b},{v}") + "|C,25.21", [25.21]),
        ("strength,remark" + rows("{v},") + "|25.21,nick at the edge", [25.21]),
        (ALONE + "|25.21", [25.21]),
        (NAMED + "|Ida,25.21", [25.21]),
        (NAMED + "|Max,25.2|Ida,24", [25.2, 24]),
    ],
)
def test_a_specimen_stays_though_it_equals_a_statistic_or_has_an_odd_name(loaded, text, last):
    assert strengths(loaded(text)) == EIGHT + last


@pytest.mark.parametrize(
    ("text", "n", "caution"),
    [
        (NUMBERED + "|Gem,25.21|Odd,24.91", 8, "Skipped row 11 ('Odd 24.91')"),
        (NUMBERED + "|Odd,23.88", 8, "Skipped row 10 ('Odd 23.88')"),
        (ALONE + "||25.21", 8, "Skipped row 11 ('25.21')"),
        (NUMBERED + "|Target,27.5", 9, "include row 10, with labels such as 'Target'"),
        (NUMBERED + "|9,25.21|10,0.97", 10, "rows 10, 11, with the mean, standard deviation"),
        (NUMBERED + "|" * 60 + "|9,1", 9, "Row 70 ('9 1') stands alone"),
    ],
)
def test_a_row_that_could_be_either_is_warned_of(loaded, text, n, caution):
    data = loaded(text)
    assert len(strengths(data)) == n
    assert caution in " ".join(data.cautions)


@pytest.mark.parametrize(
    "text",
    [NUMBERED + "|Gem,25.21|Odd,17.2", NAMED + "|Max,17.2", NUMBERED + "||Speed,5|Temp,17.2"],
)
def test_to_skip_what_may_be_the_weakest_specimen_is_a_doubt(loaded, text):
    (doubt,) = loaded(text).doubts
    assert "'17.2' lies below every strength" in doubt


def test_values_below_a_round_limit_are_not_taken_for_rounded_statistics(loaded):
    values = [500] * 11 + [492, 457, 440, 431, 400]
    assert strengths(loaded("strength" + "".join(f"|{value}" for value in values))) == values


def test_a_specimen_with_a_spoilt_cell_is_no_summary():
    with pytest.raises(ssr.InputError, match="row 10, column 'x'"):
        ssr.read(io.StringIO(("x,y" + rows("{f},{v}") + "|broken,25.21|").replace("|", "\n")))["x"]


def test_the_summaries_of_a_long_table_are_found():
    values = [round(random.Random(k).gauss(500, 20), 2) for k in range(6000)]
    text = "".join(f"{k},{value}\n" for k, value in enumerate(values, start=1))
    table = ssr.read(io.StringIO(f"id,x\n{text}Gem,{sum(values) / 6000:.2f}\n"))
    assert table["x"].tolist() == values


PLAIN_LABELS = [
    None,
    lambda k: str(k + 1),
    lambda k: "ABCDEFGHIJ"[k // 3],
    lambda k: f"{['Left', 'Right', 'Top', 'Mid', 'Low', 'Aft'][k // 4]}-{k % 4 + 1}",
    lambda k: f"2024-01-{k + 1:02}",
    lambda k: "bdfgklmnprstvz"[k % 14] + "aeiou"[k % 5] + "na",
]


@pytest.mark.parametrize("seed", range(4))
def test_plain_tables_lose_no_row(seed):
    """Rounded, sorted and censored values often equal the statistics of those above them."""
    rng = random.Random(seed)
    for _ in range(60):
        draw = rng.choice(
            [
                lambda: rng.gauss(50, 1),
                lambda: rng.expovariate(0.05),
                lambda: min(rng.gauss(90, 9), 90),
            ]
        )
        digits, label = rng.choice([0, 0, 1, 3]), rng.choice(PLAIN_LABELS)
        values = [round(draw(), digits) for _ in range(rng.randint(3, 24))]
        values = sorted(values) if rng.random() < 0.3 else values
        lines = [
            f"{label(k) if label else ''},{value},{rng.choice(['', '', 'ok', 'nick at the edge'])}"
            for k, value in enumerate(values)
        ]
        text = "\n".join(["id,x,remark", *lines, ""])
        assert ssr.read(io.StringIO(text))["x"].tolist() == values, text
