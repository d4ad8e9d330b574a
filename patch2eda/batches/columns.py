"""What a table's column headings mean."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from patch2eda.core.errors import InputError, quoted
from patch2eda.core.options import SYNONYMS, OPTIONS, Option, unknown_key
from patch2eda.core.text import folded
from patch2eda.core.units import Quantity
from patch2eda.export import choose_formats

_FORMAT = Option("format", lambda value, _: choose_formats(str(value).replace(";", ",")), "", "")
_OPTIONS = {option.name: option for option in (*OPTIONS, _FORMAT)}
_OTHER_NAMES = {
    **SYNONYMS,
    **dict.fromkeys(("notes", "comment", "comments"), "note"),
    "formats": "format",
}
# Folding drops marks, and these ones mean something.
_SPELLED_OUT = str.maketrans({"ε": "e", "δ": "d", "μ": "u", "ω": "ohm", "%": "percent"})
_INCH_MARK = re.compile(r'[(\[]"[)\]]')
_LONGEST_HEADING = 80


@dataclass(frozen=True)
class Column:
    option: Option
    # For cells that have none of their own.
    unit: str = ""

    @property
    def numeric(self) -> bool:
        return isinstance(self.option.read, Quantity)

    def read(self, cell: str, *, decimal_comma: bool) -> object:
        """The cell's value, checked and in SI units."""
        text = f"{cell} {self.unit}" if self.unit and re.search(r"[\d.,]$", cell) else cell
        try:
            return self.option.read(text, self.option.name)
        except InputError as error:
            if not (decimal_comma and self.numeric):
                raise
            # On its own 3,486 mm has two readings. The rest of the table says which is meant.
            try:
                return self.option.read(text.replace(",", "."), self.option.name)
            except InputError:
                raise error from None


def find_column(heading: str) -> Column | None:
    """The column that "freq", "Height [mil]" or "height_mm" heads, or None."""
    if len(heading) > _LONGEST_HEADING or heading.startswith("#"):
        return None
    return _spellings().get(_word(_INCH_MARK.sub("in", heading)))


def with_unit(column: Column, unit: str) -> Column | None:
    """The column with a unit that is written in a cell of its own; None if it is no such unit."""
    return find_column(f"{column.option.name} ({unit})") if _word(unit) else None


def unknown_column(heading: str) -> InputError:
    name, _, rest = re.sub(r"[(\[]", "\0", heading, count=1).partition("\0")
    column = find_column(name)
    if column and rest:
        read = column.option.read
        example = f"a value like {read.example}" if isinstance(read, Quantity) else "no unit"
        return InputError(f"column {quoted(heading)} has the wrong unit; it takes {example}")
    fix = str(unknown_key(name.strip(), _OPTIONS)).rpartition("; ")[2]
    if not fix.endswith("?"):
        fix = "`patch2eda batch --help` lists the options."
    return InputError(
        f"unknown column {quoted(heading)}; {fix} To skip a column, start its heading with #"
    )


def _word(text: str) -> str:
    return folded(unicodedata.normalize("NFKC", text).casefold().translate(_SPELLED_OUT))


@cache
def _spellings() -> dict[str, Column]:
    names = {**_OTHER_NAMES, **{name: name for name in _OPTIONS}}
    spellings = {}
    for written, name in names.items():
        option = _OPTIONS[name]
        for unit in option.read.units if isinstance(option.read, Quantity) else ():
            for word in {_word(unit), _word(unit.replace("/", "per"))} - {""}:
                column = Column(option, unit)
                spellings[_word(written) + word] = spellings[f"{_word(written)}in{word}"] = column
    return spellings | {_word(written): Column(_OPTIONS[name]) for written, name in names.items()}
