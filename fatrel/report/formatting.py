"""Numbers and users' text, as a terminal shows them."""

import unicodedata
from collections.abc import Sequence

from fatrel.report.result import to_cell

ABSENT = "-"

# Control and format characters, lone surrogates, and line and paragraph separators.
_UNSAFE_CATEGORIES = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def format_number(value: float | None, digits: int = 5) -> str:
    """A count in full, as 15,000; any other number to at least `digits` significant digits."""
    number = to_cell(value)
    if not isinstance(number, int | float):
        return ABSENT
    if isinstance(number, int) or 10 ** (digits - 1) <= abs(number) < 1e10:
        return f"{round(number):,}"
    return f"{number:,.{digits}g}"


def format_probability(value: float | None) -> str:
    """Four digits in one notation, so that a column compares at a glance."""
    if value is None:
        return ABSENT
    if value in (0, 1):
        return f"{value:.0f}"
    # Rounding must not turn "nearly certain" into "certain".
    return f"1-{1 - value:.1e}" if 0.9999 < value < 1 else f"{value:.3e}"


def printable(text: str, encoding: str = "utf-8") -> str:
    """One line that cannot steer the terminal: what is unsafe or unencodable is spelt out."""
    spaced = text.translate({ord("\n"): " ", ord("\t"): " "})
    if encoding == "ascii":
        spaced = spaced.replace("±", "+/-")
    safe = "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _UNSAFE_CATEGORIES else char
        for char in spaced
    )
    return safe.encode(encoding, "backslashreplace").decode(encoding)


def format_rounded(value: float) -> str:
    """To three digits, for an estimate in a sentence: 378,000, and not 378,119."""
    return format_number(float(f"{value:.3g}"), 3)


def listed(items: Sequence[str], most: int = 4) -> str:
    """As in 'a, b and c', or 'a, b and 7 more'."""
    shown = [*items[:most], *[f"{len(items) - most:,} more"] * (len(items) > most)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def format_level(cycles: float | None) -> str:
    return format_number(cycles, digits=8)
