"""Finds the tables among a sheet's titles, headers and notes."""

import re
from collections import Counter
from dataclasses import dataclass

from linpred_core.records.files.dates import Date, month_of, parse_date, plain
from linpred_core.records.files.numbers import DIGIT, is_blank, is_number
from linpred_core.records.files.rows import YEAR_RANGE, Row, Sheet, spans

TIME_WORDS = {
    "year": "year years yr yyyy yy y jahr annee an ano anno jaar",
    "month": "month mon mo mm m mth mn monat mois mes mese maand seas season",
    "day": "day dd d dy doy tag jour dia giorno dag",
    "date": "date time datetime timestamp period datum zeit fecha data yearmonth yyyymm t",
}


class NoTable(ValueError):
    """A sheet holds nothing that looks like a time series."""


def time_word(name: str) -> str | None:
    """Which part of a time a column's name announces, if any."""
    word = re.sub(r"\s*[(\[].*", "", plain(name))
    return next((part for part, words in TIME_WORDS.items() if word in words.split()), None)


@dataclass
class Block:
    """Rows of data, all as wide as the `header`. Its names are empty if the file has none."""

    title: str
    header: list[str]
    rows: list[Row]
    dates: list[Date]
    anchor: int  # the column that holds the dates, or at least the years

    def column(self, place: int) -> list[str]:
        return [row.cells[place] for row in self.rows]

    @property
    def lines(self) -> list[int]:
        return [row.line for row in self.rows]


def _anchor(rows: list[Row]) -> int:
    """The column of dates. Numbers that only look like years lose to a column that is named so."""
    numeric = [row for row in rows if not row.comment and DIGIT.search("".join(row.cells))]
    sample = numeric[:: max(1, len(numeric) // 300)]
    dates = [(place, parse_date(cell)) for row in sample for place, cell in enumerate(row.cells)]
    counts = Counter(place for place, date in dates if date)
    if not counts:
        raise NoTable(
            "no column of years or dates was found. A table needs a year and twelve months in "
            "each row, or a date beside each value."
        )
    likely = sorted(place for place, count in counts.items() if count >= 0.8 * max(counts.values()))
    with_months = {place for place, date in dates if date and date.month}
    named = {
        place
        for row in rows[:100]
        for place, cell in enumerate(row.cells)
        if time_word(cell) in ("year", "date")
    }
    spelled = {
        place for row in sample for place, cell in enumerate(row.cells) if not is_number(cell)
    }
    return min(
        likely,
        key=lambda p: (p not in named, not (p in with_months and (p in named or p in spelled)), p),
    )


def _numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _date_of(row: Row, anchor: int) -> Date | None:
    date = None if row.comment or len(row.cells) <= anchor else parse_date(row.cells[anchor])
    if date is None or not row.text or len(row.cells) <= 3:
        return date
    others = [cell for cell in row.cells if not is_blank(cell) and month_of(cell) is None]
    is_prose = len(others) > 3 and _numbers(others) < len(others) / 3
    return None if is_prose else date


def find_blocks(sheet: Sheet) -> tuple[list[Block], list[str]]:
    """The tables of a sheet, and its other lines."""
    rows = sheet.rows
    anchor = _anchor(rows)
    dated = [(row, _date_of(row, anchor)) for row in rows]
    widths = Counter(len(row.cells) for row, date in dated if date)
    if not widths or max(widths) < 2:
        raise NoTable("it has times but no values beside them.")
    _refuse_stray_dates(dated, widths.total())
    last_year = _take_span(dated, max(widths))
    usual = [width for width, count in widths.items() if count >= max(widths.values()) / 4]
    width = max(usual if sheet.separator == " " else widths)
    blocks: list[Block] = []
    notes: list[Row] = []
    pending: list[Row] = []
    for row, date in dated:
        if date is None:
            _refuse_lost_data(row, anchor, width, sheet.cut_short and row is rows[-1])
            pending.append(row)
            notes.append(row)
            continue
        if not blocks or pending:
            blocks.append(Block(*_title_and_header(pending, width, sheet), [], [], anchor))
        pending = []
        blocks[-1].rows.append(row)
        blocks[-1].dates.append(date)
    blocks = _merged(blocks)
    if last_year and (end := max(date.year for date in blocks[-1].dates)) < last_year:
        raise ValueError(
            f"it is truncated: it ends in {end:.0f}, but its first line says {last_year}."
        )
    if sheet.cut_short and blocks[-1].rows[-1] is rows[-1]:
        _refuse_cut_row(blocks[-1].rows, sheet.separator)
    for block in blocks:
        _even_out(block, sheet.separator, width)
    return blocks, [" ".join(filter(None, row.cells)) for row in notes]


def _refuse_stray_dates(dated: list[tuple[Row, Date | None]], count: int) -> None:
    """A year in a note must not pass for the data when the table's own times cannot be read."""
    undated = [row for row, date in dated if not date and not row.comment]
    numeric = [row for row in undated if not re.search(r"[^\W\d_]{4}", "".join(row.cells))]
    if len(numeric) > max(10, 5 * count):
        middle = numeric[len(numeric) // 2]
        raise NoTable(
            f"most lines, such as line {middle.line}, have no time that can be read. "
            "Write the times as in 2000-01."
        )


def _take_span(dated: list[tuple[Row, Date | None]], width: int) -> int | None:
    """Removes a line of the first and last year that heads a wide table, and gives the last."""
    place, (row, _) = next(item for item in enumerate(dated) if item[1][1])
    cells = list(filter(None, row.cells))
    if width > 12 and len(cells) == 2 and all(re.fullmatch(r"[12]\d{3}", cell) for cell in cells):
        del dated[place]
        return int(cells[1])
    return None


def _refuse_lost_data(row: Row, anchor: int, width: int, is_cut_end: bool) -> None:
    cells = list(filter(None, row.cells))
    time = row.cells[anchor] if anchor < len(row.cells) else ""
    if row.comment or [month_of(cell) for cell in cells[-12:]] == list(range(1, 13)):
        return
    numbers = list(map(str, range(len(cells) + 1)))
    if not time and cells in (numbers[:-1], numbers[1:]):  # a header of numbered columns
        return
    if not time and any(re.match(r"total|sum|mean|average", plain(cell)) for cell in cells):
        return
    if YEAR_RANGE.fullmatch(time):  # a row of normals
        return
    if is_cut_end and re.fullmatch(r"[12][\d/.-]*", "".join(cells)):
        raise ValueError(f"it is truncated: line {row.line} stops at {cells[-1]!r}.")
    values = _numbers(cells) - is_number(time)
    meant_as_time = not time or DIGIT.search(time) or month_of(time)
    if values >= max(1, (width - 1) / 2) and len(cells) <= width and meant_as_time:
        raise ValueError(
            f"line {row.line} has values, but {time[:40]!r} is no date. Write it as in "
            "2000-01, and a season or a year by its first month."
        )


def _title_and_header(above: list[Row], width: int, sheet: Sheet) -> tuple[str, list[str]]:
    def filled(row: Row) -> int:
        return len(list(filter(None, row.cells)))

    def names_times(row: Row) -> bool:
        months = sum(month_of(cell) is not None for cell in row.cells)
        return months > 2 or any(map(time_word, row.cells))

    spaced = sheet.separator == " "
    near = above[-4:]
    fitting = [row for row in near if len(row.cells) in (width, width - 1) or not spaced]
    named = [row for row in fitting if names_times(row) and filled(row) > 1]
    named += [row for row in near if sum(month_of(cell) is not None for cell in row.cells) >= 12]
    full = [row for row in fitting[-1:] if row is above[-1] and filled(row) >= width - (not spaced)]
    header = next(iter(sorted(named, key=filled, reverse=True) or full), None)
    titles = [row for row in above if header is None or row.line < header.line]
    title = " ".join(filter(None, titles[-1].cells)) if titles else ""
    if header is None:
        return title, []
    # R leaves out the name of its column of row names, and some tables that of the year.
    lacks_first = len(header.cells) == width - 1 and (spaced or month_of(header.cells[0]) == 1)
    if len(header.cells) < width and sheet.separator and not spaced:
        lacks_first = len(header.cells) == width - 1 and not named
        lacks_first |= month_of(header.cells[0]) == 1
    return title, [""] * lacks_first + header.cells


def _merged(blocks: list[Block]) -> list[Block]:
    """Joins what a note or a repeated header interrupted. A new table repeats the times."""
    merged, seen = blocks[:1], set(blocks[0].dates)
    for block in blocks[1:]:
        last = merged[-1]
        renamed = (
            block.header
            and last.header
            and list(map(plain, block.header)) != list(map(plain, last.header))
        )
        repeats = len(seen.intersection(block.dates)) > max(1, len(set(block.dates)) / 2)
        retitled = block.header and block.title and block.dates[0] == last.dates[0]
        if renamed or repeats or retitled:
            merged.append(block)
            seen = set(block.dates)
        else:
            last.rows += block.rows
            last.dates += block.dates
            seen.update(block.dates)
    return merged


def _refuse_cut_row(rows: list[Row], separator: str) -> None:
    """The file's last line has no end. That is an error if it stops short of its fellows."""
    *others, last = rows[-60:]
    place = len(last.cells) - 1
    above = [
        row.cells[place] for row in others if place < len(row.cells) and is_number(row.cells[place])
    ]
    if len(above) <= 8 and place > 8:  # in a short wide table, its neighbours show the form
        above = [cell for row in rows[-60:] for cell in row.cells[1:] if is_number(cell)][:-1]
    decimals = {len(re.sub(r"^[^.,]*[.,]?", "", cell)) for cell in above}
    own = len(re.sub(r"^[^.,]*[.,]?", "", last.cells[place]))
    cut_number = (
        len(above) > 8 and last.cells[place] and re.fullmatch(r"[\d.,+-]+", last.cells[place])
    )
    cut_row = (
        others
        and (separator != " " or place < 1)
        and place + 1 < min(len(row.cells) for row in others)
    )
    if cut_row or (cut_number and own < min(decimals)):
        raise ValueError(
            f"it seems truncated: line {last.line} stops at {last.cells[place]!r}. Download it "
            "again, or end that line if it is complete."
        )


def _even_out(block: Block, separator: str, width: int) -> None:
    if separator == " ":
        _place_short_rows(block, width)
    elif separator == "," and block.header:
        for row in block.rows:
            if any(row.cells[len(block.header) :]):
                raise ValueError(
                    f"line {row.line} has more cells than the header. If its commas are decimal "
                    "marks, save the table with semicolons."
                )
    width = max(len(block.header), *(len(row.cells) for row in block.rows))
    block.header += [""] * (width - len(block.header))
    for row in block.rows:
        row.cells.extend([""] * (width - len(row.cells)))


def _place_short_rows(block: Block, width: int) -> None:
    """Where spaces separate the cells, an empty one shows only in the others' places."""
    full = [row for row in block.rows if len(row.cells) == width and row.text][:50]
    odd = [row for row in block.rows if len(row.cells) != width]
    if not odd:
        return
    places = [
        list(zip(*column, strict=True))
        for column in zip(*(spans(row.text) for row in full), strict=True)
    ]
    columns = [(min(starts), max(ends)) for starts, ends in places]
    aligned = any("  " in row.text for row in full)
    aligned &= all(left[1] <= right[0] for left, right in zip(columns, columns[1:], strict=False))
    latest = max(block.dates)
    for row in odd:
        found = [
            [place for place, (left, right) in enumerate(columns) if start < right and end > left]
            for start, end in spans(row.text)
        ]
        at = [options[0] for options in found if len(options) == 1]
        if aligned and len(set(at)) == len(row.cells):
            cells = dict(zip(at, row.cells, strict=True))
            row.cells[:] = [cells.get(place, "") for place in range(width)]
        elif len(row.cells) > width and not _numbers(row.cells[width:]):
            del row.cells[width:]
        elif len(row.cells) > width or not (
            len(row.cells) == 1 or (width > 12 and parse_date(row.cells[block.anchor]) == latest)
        ):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells where the others have {width}, so it "
                "is unclear which is which. Fill its gaps with NaN."
            )
