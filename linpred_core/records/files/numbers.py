"""Numbers as people and providers write them, and the values that stand for missing ones."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from linpred_core.records.months import notify

Missing = float | str | Sequence[float | str] | None
DIGIT = re.compile(r"\d")
PLAIN_NUMBER = re.compile(r"-?\d*\.?\d+")
_BLANK = re.compile(
    r"|[-–—*.?_]+|#?n[./]?[ad]\.?|-?nan|nat|<na>|null|none|nil|m|mm|missing"
    r"|no ?data|#[a-z/0]+[!?]|\\n",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[+-]?(?=[.,]?\d)(\d{1,3}([., ']\d{3})+|\d*)([.,]\d*)?([ed][+-]?\d+)?", re.I)
_SCIENTIFIC = re.compile(r"\d\.\d+[eE]\+0\d")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
)
_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_DECLARED = re.compile(
    r"(?:missing|fill_?value|no ?data|undef)[a-z_ ]{0,22}?[\s:=,;\"']*"
    r"([-+]?\d*\.?\d+(?:e[+-]?\d+)?)"
    r"|([-+]?9{2,}(?:\.\d+)?)\s*(?:=|is|means|marks|indicates|denotes|for)\s+(?:a )?missing",
    re.IGNORECASE,
)
_CODE = re.compile(
    r"-?9{2,}(\.9+)?|-990|-8{3,}(\.8+)?|-7{3,}(\.7+)?|-1000|-?3276[678]|65535|-998|-6999"
)
_SMALL_CODES = (-9.99, -9.9, 9.99, -9.999)


def tidy(cell: str) -> str:
    """A cell without the marks that spreadsheets and typesetters add to a number."""
    cell = cell if cell.isascii() else cell.translate(_LOOKALIKES | _FULL_WIDTH).strip()
    if "+0" in cell and _SCIENTIFIC.fullmatch(cell):  # as NumPy saves even years and months
        value = float(cell)
        return f"{value:.15g}" if value.is_integer() or 1000 < value < 3000 else cell
    if cell.startswith(("'", '="')):
        cell = cell[1:].strip('"')
    if (
        len(cell) > 1
        and cell[-1] in ")-"
        and (inner := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell))
    ):
        return "-" + (inner[1] or inner[2])
    return cell


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_blank(cell: str) -> bool:
    return _BLANK.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[tuple[int, str]], separator: str) -> str:
    """Which mark the numbers use. `cells` come with their lines."""
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    whole = False
    for line, cell in cells:
        if ("." in proof and "," not in cell) or not is_number(cell):
            continue
        marks = [mark for mark in ".," if mark in cell]
        if len(marks) == 2:
            proof.setdefault(max(marks, key=cell.rfind), (line, cell))
        elif marks:
            (doubt if _GROUPED[marks[0]].fullmatch(cell) else proof).setdefault(
                marks[0], (line, cell)
            )
        else:
            whole |= len(cell.lstrip("+-")) == 3
    if len(proof) == 2:
        (line, cell), (other_line, other) = proof.values()
        raise ValueError(
            f"line {line} has {cell!r} and line {other_line} has {other!r}, so the decimal mark "
            "changes. Write them alike."
        )
    if proof:
        return next(iter(proof))
    unsure = doubt.get(",") or (doubt.get(".") if whole and separator == ";" else None)
    if unsure:
        raise ValueError(
            f"line {unsure[0]} has {unsure[1]!r}, where the mark may be a decimal one or may "
            "group thousands. Give decimal='.' or decimal=','."
        )
    return "."


def to_number(cell: str, mark: str) -> float:
    if mark == "." and PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    whole, _, rest = cell.partition(mark)
    groups = re.split("[., ']", whole)
    if not is_number(cell) or any(len(group) != 3 for group in groups[1:]):
        raise ValueError(cell)
    return float(f"{''.join(groups)}{mark in cell and '.' or ''}{rest}".lower().replace("d", "e"))


def split_missing(missing: Missing) -> tuple[list[float], list[str]]:
    """The numbers and the words that the user named as missing. The word none names nothing."""
    numbers, words = [], []
    for item in [] if missing is None else np.ravel(np.array(missing, dtype=object)):
        try:
            numbers.append(float(item))
        except ValueError:
            words.append(item)
    return numbers, words


def to_numbers(cells: Sequence[str], lines: Sequence[int], mark: str, words: list[str]) -> Any:
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell not in words and not is_blank(cell):
            try:
                values[row] = to_number(cell, mark)
            except ValueError:
                trace = cell.lower() in ("t", "tr", "trace")
                mend = "Write 0 if it is a trace of rain" if trace else "Mend it"
                raise ValueError(
                    f"line {lines[row]} has {cell[:40]!r}, which is not a number. {mend}, or give "
                    f"missing={cell[:40]!r} if it marks a missing value."
                ) from None
    return values


def declared_missing(notes: Iterable[str]) -> list[float]:
    """Values that a line of text calls missing, or that have a line to themselves."""
    found = []
    for note in map(tidy, notes):
        note = re.sub(r"(?<=\d),(?=\d)", ".", note)
        found += [first or second for first, second in _DECLARED.findall(note)]
        found += re.findall(r"^\s*(-9[\d.]*|9{2}[\d.]*)\s*$", note)
    # A note such as "missing 3 months" counts gaps, and declares nothing.
    return [float(text) for text in found if text.startswith("-") or re.match(r"\+?99|.*e", text)]


def undeclared_missing(values: Any, lines: Any, attrs: dict[str, Any], place: str) -> list[float]:
    """Codes such as -99.9 that cannot be data. One that could be either is an error."""
    distinct = np.unique(values[np.isfinite(values)])
    sizes = np.abs(distinct)
    codes = [
        v
        for v in distinct[sizes > 98]
        if (abs(v) >= 1e20 or v <= -9e8) or _CODE.fullmatch(f"{v:.7g}")
    ]
    codes += [value for value in distinct[sizes < 10] if round(value, 5) in _SMALL_CODES]
    rest = values[np.isfinite(values) & ~np.isin(values, codes)]
    if rest.size == 0:
        return codes
    # Any other value that stands alone and recurs may be a code that we do not know.
    low, counts = np.unique(rest, return_counts=True)
    if (
        low.size > 12
        and counts[0] > 1
        and (low[0] < 0 <= low[1] or low[1] - low[0] > low[-1] - low[1])
        and low[0] != 0
    ):
        codes, rest = [*codes, low[0]], rest[rest != low[0]]
    missing, spread = [], rest.std()
    for code in codes:
        rows = np.flatnonzero(values == code)
        beyond = max(rest.min() - code, code - rest.max())
        far = beyond > 3 * spread and abs(code - np.median(rest)) > abs(code) / 2
        if abs(code) > 98 and (far or code < 0 <= rest.min()):
            missing.append(code)
            continue
        common = rows.size > 2 + 3 * np.unique(rest, return_counts=True)[1].max()
        common |= rows.size > 1 and code < 0 <= rest.min()
        if common or (beyond > spread and (rows.size > 1 or abs(code) > 98)):
            raise ValueError(
                f"{place} {lines[rows[0]]} has {code:g}, which may be real or may mark a missing "
                f"value. Give missing={code:g}, or missing='none' to keep it."
            )
        if far:
            notify(attrs, f"{code:g} in {place} {lines[rows[0]]} was kept, but may mean missing.")
    return missing


def mask_missing(
    values: Any,
    lines: Any,
    declared: list[float],
    missing: Missing,
    attrs: dict[str, Any],
    place: str,
) -> Any:
    """`values` with NaN for every code. Unless the user names the codes, they are looked for."""

    def without(codes: list[float]) -> Any:
        flagged = np.zeros(values.shape, dtype=bool)
        for code in codes:
            flagged |= np.isclose(values, code, rtol=1e-6, atol=0)
        return np.where(flagged, np.nan, values)

    given, words = split_missing(missing)
    codes = [*declared, *given]
    if not given and (missing is None or (words and "none" not in words)):
        codes += undeclared_missing(without(codes), lines, attrs, place)
    if np.isinf(kept := without(codes)).any():
        raise ValueError(f"{place} {lines[np.isinf(kept).argmax()]} has an infinite value.")
    attrs["missing"] = ", ".join(dict.fromkeys(f"{code:g}" for code in codes)) or "none"
    return kept
