"""Text and spreadsheets as rows of cells."""

import csv
import datetime
import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from linpred_core.records.files.dates import parse_date
from linpred_core.records.files.numbers import DIGIT, is_number, tidy

_TOUCHING = re.compile(r"[+-]?\d*\.?\d+(-\d*\.?\d+)+")
_INNER_MINUS = re.compile(r"\S-")
YEAR_RANGE = re.compile(r"[12]\d{3} ?[-–] ?[12]\d{3}")
_TOKEN = re.compile(r'"[^"]*"|\S+')
_COMMENT_MARK = re.compile(r"^\s*(#(?!N/A)|%|!|//)+")
_SPREADSHEET_TIME = re.compile(r"\d{5}|(1[., ][89]|2[., ]0)\d\d|(1[89]|20)\d[., ]\d[01]\d")
_SHEET_LIMIT = 1_000_000_000  # bytes when unpacked, which is about 100 MB as text


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""  # kept where spaces separate the cells, since then their places matter
    comment: bool = False


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    separator: str  # " " for any run of spaces, and "" for a spreadsheet
    cut_short: bool = False  # the last line has no end


def spans(text: str) -> list[tuple[int, int]]:
    """Where the cells of a line begin and end. Negative numbers may touch their neighbours."""
    found = []
    for token in _TOKEN.finditer(text):
        word = token[0]
        touching = "-" in word[1:] and _TOUCHING.fullmatch(word) and parse_date(word) is None
        if touching and not (YEAR_RANGE.fullmatch(word) and re.search(r"[^\W\d]", text)):
            parts = re.finditer(r"[+-]?[\d.]+", word)
            found += [(token.start() + part.start(), token.start() + part.end()) for part in parts]
        else:
            found.append(token.span())
    return found


def _cells(text: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' not in text and not _INNER_MINUS.search(text):
            return list(map(tidy, text.split()))
        return [tidy(text[start:end].strip('"')) for start, end in spans(text)]
    parts = text.split(separator)
    if '"' in text:
        parts = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [tidy(part.strip()) for part in parts]


def _may_be_time(cell: str) -> bool:
    """A date, a spreadsheet's serial number for one, or one with its thousands grouped."""
    return parse_date(cell) is not None or _SPREADSHEET_TIME.fullmatch(cell) is not None


def _separator(lines: list[str]) -> str:
    """The first that parts most lines into a time and more, and leaves no numbers together."""
    numeric = [line for line in lines if DIGIT.search(line) and len(line) < 100_000]
    sample = numeric[:: max(1, len(numeric) // 200)]
    best, most = " ", 0
    for separator in "\t;|, ":
        rows = [_cells(line, separator) for line in sample]
        timed = [row for row in rows if len(row) > 1 and any(map(_may_be_time, row))]
        joined = any(
            len(words := cell.split()) > 1 and all(map(is_number, words)) and not is_number(cell)
            for row in timed
            for cell in row
        )
        if not joined and len(timed) > 1.5 * most:
            best, most = separator, len(timed)
    return best


def _whole_lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines, with a quoted cell that spans a few lines put back together."""
    lines, joined, number = text.split("\n"), [], 0
    while number < len(lines):
        line, length = lines[number], 1
        if line.count('"') % 2:
            following = lines[number + 1 : number + 4]
            closing = next((i for i, later in enumerate(following) if later.count('"') % 2), None)
            if closing is not None and re.search(r'(^|[,;\t])"[^"]*$', line):
                line, length = " ".join([line, *following[: closing + 1]]), closing + 2
        joined.append((number + 1, line))
        number += length
    return joined


def sheet_of_text(text: str) -> Sheet:
    lines = [(number, line) for number, line in _whole_lines(text) if line.strip()]
    bare = [_COMMENT_MARK.sub("", line) for _, line in lines]
    separator = _separator(
        [line for (_, line), rest in zip(lines, bare, strict=True) if rest == line]
    )
    rows = []
    for (number, line), rest in zip(lines, bare, strict=True):
        try:
            cells = _cells(rest, separator)
        except csv.Error as error:
            raise ValueError(f"line {number} cannot be split into cells: {error}.") from None
        if any(cells):
            rows.append(Row(number, cells, rest if separator == " " else "", rest != line))
    return Sheet(rows, separator, cut_short=not text[-1].isspace())


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    return "" if value is None else tidy(str(value).strip())


def sheets_of_xlsx(path: Path) -> dict[str, Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(item.file_size for item in archive.infolist())
        if unpacked > _SHEET_LIMIT:
            raise ValueError("its sheets are over the limit of 100 MB as text. Cut them down.")
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = (list(map(_cell_text, row)) for row in sheet.iter_rows(values_only=True))
                sheets[sheet.title] = Sheet(
                    [Row(n, r) for n, r in enumerate(rows, 1) if any(r)], ""
                )
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError):
        raise ValueError(
            "it is a truncated xlsx file, or another kind of zip archive. "
            "Unpack it, or save it again as xlsx or CSV."
        ) from None
    return sheets
