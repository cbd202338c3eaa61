"""Numbers as spreadsheets and locales write them."""

import re
from collections.abc import Iterable

SPACES = "' \u00a0\u2009\u202f\u2019"
BLANKS = ("", "-", "na", "n/a", "#n/a", "null", "none")


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The mark that a sample of a table's cells shows. Where nothing does, a point."""
    seen = set()
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if len(marks) > 1:
            # Only a grouping mark comes twice, and the decimal mark comes after it.
            return "." if marks[0] == "," else ","
        if marks and not re.fullmatch(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*", cell):
            seen.add(marks[0])
        elif marks and delimiter != ",":
            seen.add(f"{marks[0]} perhaps")
    return "," if "." not in seen and seen & {",", ", perhaps"} else "."


def read_number(cell: str, mark: str) -> float:
    """NaN for a blank. Digits may be grouped, but only by threes."""
    text = cell.strip().replace("\u2212", "-")
    if text.lower() in BLANKS:
        return float("nan")
    grouping = SPACES + ("," if mark == "." else ".")
    if re.fullmatch(rf"[+-]?\d{{1,3}}([{grouping}]\d{{3}})+([{mark}]\d*)?", text):
        text = re.sub(f"[{grouping}]", "", text)
    if any(character in text for character in grouping):
        raise ValueError(text)
    return float(text.replace(mark, "."))
