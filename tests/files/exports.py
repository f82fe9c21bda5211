"""Writes specimens in random layouts, and saves rows as people and spreadsheets do."""

import csv
import io
import re
import statistics
import string
from typing import NamedTuple

import odf.opendocument
import odf.table
import odf.text
import openpyxl
import xlwt

NAME = "Rm"
STATISTICS = {
    "mean": statistics.mean,
    "sd": statistics.stdev,
    "cv": lambda x: 100 * statistics.stdev(x) / statistics.mean(x),
    "median": statistics.median,
    "min": min,
    "max": max,
    "count": len,
    "sum": sum,
    "range": lambda x: max(x) - min(x),
    "variance": statistics.variance,
}
LABELS = {
    "index": lambda k: str(k + 1),
    "prefixed": lambda k: f"Probe {k + 1}",
    "padded": lambda k: f"T-{k + 1:02}",
    "batch and place": lambda k: f"{k // 4 + 1} _ {k % 4 + 1}",
    "lettered": lambda k: f"{'ABCDEFGH'[k // 4]}{k % 4 + 1}",
}


class Export(NamedTuple):
    rows: list[list[str]]
    values: list[float]


def nonsense(random):
    letters = random.choice([string.ascii_lowercase, "абвгдежзикл", "平均値標準偏差"])
    return "".join(random.choices(letters, k=random.randint(4, 9))).capitalize()


def random_export(random):
    """A list of specimens, perhaps with details, summaries, an excluded one and other tables."""
    n, digits = random.randint(5, 24), random.choice([1, 2, 2, 3])
    label = LABELS[random.choice(list(LABELS))]
    names = random.sample(["Fmax", "Et", "A80"], random.randint(0, 2))
    names.insert(random.randint(0, len(names)), NAME)
    centres = [random.uniform(20, 900) for _ in names]
    exact = [[random.gauss(centre, centre / 15) for centre in centres] for _ in range(n)]
    body = [[label(k), *(f"{x:.{digits}f}" for x in row)] for k, row in enumerate(exact)]
    if random.random() < 0.25 and label is not LABELS["lettered"]:
        k = random.randrange(n)
        body[k][0] = random.choice(["X", "X "]) + body[k][0]
        exact, kept = exact[:k] + exact[k + 1 :], body[:k] + body[k + 1 :]
    else:
        kept = body
    rows = _details(random) if random.random() < 0.5 else []
    before = random.random() < 0.2
    rows += [*_other_table(random, label, n), []] if before else []
    rows += _header(random, names, "MPa") + body
    if random.random() < 0.7:
        rows += _summaries(random, names, exact, digits)
    for _ in range(random.choice([0, 0, 1, 2])):
        rows += [[], *random.choice([_other_table(random, label, n), _curve(random)])]
    return Export(rows, [float(row[1 + names.index(NAME)]) for row in kept])


def _details(random):
    pairs = [["Operator", "Kim"], ["Speed", "5.0", "mm/min"], ["Specimens:", "12"], ["Rig 4"]]
    pairs += [["Date", "2024-03-05"], ["Preload", "0.1", "MPa"], ["Method", "ISO 527"]]
    return random.sample(pairs, random.randint(1, 6)) + [[]] * random.randint(0, 2)


def _header(random, names, unit):
    title = [["Results Table 1"]] * random.randint(0, 1)
    width = len(names)
    return title + random.choice(
        [
            [["Specimen", *names]],
            [["", *names]],
            [["Specimen", *(f"{name} ({unit})" for name in names)]],
            [["", *names], ["", *[f"({unit})"] * width]],
            [["Nr", *names], ["", *[unit] * width]],
            [["Name", *names], ["Parameters", *["Whole curve"] * width], ["Unit", *[unit] * width]],
        ]
    )


def _summaries(random, names, exact, digits):
    """A machine computes them before it rounds the specimens."""
    chosen = random.sample(list(STATISTICS.values()), random.randint(1, 6))
    digits += random.choice([0, 0, 2])
    rows = [
        [nonsense(random), *(f"{statistic(x):.{digits}f}" for x in zip(*exact, strict=True))]
        for statistic in chosen
    ]
    above = [[], [], [[]], [[], [nonsense(random)]], [[], [nonsense(random), *names]]]
    return random.choice(above) + rows


def _other_table(random, label, n):
    body = [[label(k), f"{random.gauss(25, 0.1):.2f}"] for k in range(n)]
    return _header(random, ["Breite"], "mm") + body


def _curve(random):
    points = [[f"{k / 10:.2f}", f"{40 * k**0.8:.1f}"] for k in range(random.randint(5, 300))]
    if random.random() < 0.5:
        return [["1 _ 1"], ["Time", "Force"], ["sec", "N"], *points]
    return [["1", "Time", "Force"], ["", "(s)", "(N)"], *(["", *point] for point in points)]


_DECIMAL = re.compile(r"-?\d+\.\d+( ?%)?")


def as_text(rows, delimiter=",", mark=".", encoding="utf-8", end="\n", quoted=False, padded=False):
    width = max(map(len, rows)) if padded else 0
    stream = io.StringIO()
    quoting = csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=end, quoting=quoting)
    for row in rows:
        cells = [cell.replace(".", mark) if _DECIMAL.fullmatch(cell) else cell for cell in row]
        writer.writerow(cells + [""] * (width - len(row)))
    return stream.getvalue().encode(encoding, "replace")


def _stored(cell):
    return float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell


def as_xlsx(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets, start=1):
        sheet = book.create_sheet(f"Sheet{number}")
        for row in rows:
            sheet.append([_stored(cell) if cell else None for cell in row])
    book.save(stream)
    return stream.getvalue()


def as_xls(rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell:
                sheet.write(i, j, _stored(cell))
    book.save(stream)
    return stream.getvalue()


def as_ods(rows):
    book, sheet = odf.opendocument.OpenDocumentSpreadsheet(), odf.table.Table(name="Sheet1")
    for cells in rows:
        sheet.addElement(row := odf.table.TableRow())
        for value in map(_stored, cells):
            if isinstance(value, float):
                row.addElement(odf.table.TableCell(valuetype="float", value=value))
            else:
                row.addElement(cell := odf.table.TableCell(valuetype="string"))
                cell.addElement(odf.text.P(text=value))
    book.spreadsheet.addElement(sheet)
    book.write(stream := io.BytesIO())
    return stream.getvalue()


SAVINGS = {
    "plain": as_text,
    "quoted, CRLF": lambda rows: as_text(rows, quoted=True, end="\r\n"),
    "Excel's CSV": lambda rows: as_text(rows, encoding="utf-8-sig", end="\r\n", padded=True),
    "German Excel's CSV": lambda rows: as_text(rows, ";", ",", "cp1252", "\r\n", padded=True),
    "semicolons": lambda rows: as_text(rows, ";", ","),
    "quoted decimal commas": lambda rows: as_text(rows, ",", ","),
    "Unicode text": lambda rows: as_text(rows, "\t", encoding="utf-16", end="\r\n", padded=True),
    "tabs, commas, CR": lambda rows: as_text(rows, "\t", ",", end="\r"),
    "double-spaced": lambda rows: as_text(rows, end="\n\n"),
    "xlsx": as_xlsx,
    "xls": as_xls,
    "ods": as_ods,
}
