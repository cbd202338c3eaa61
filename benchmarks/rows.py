"""One line of a benchmark's table."""

from typing import NamedTuple


class Row(NamedTuple):
    measure: str
    value: float
    unit: str
    ratio: float | None = None
    meaning: str = ""
    target: str = ""

    def __str__(self) -> str:
        ratio = "" if self.ratio is None else f"{self.ratio:6.2f} {self.meaning}"
        target = f"target {self.target}" if self.target else ""
        return f"{self.measure:46} {self.value:9.4g} {self.unit:3} {ratio:26} {target}".rstrip()
