"""A table as the page shows it: text only, which the template escapes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fatrel.report.formatting import format_number, format_probability, printable
from fatrel.report.rows import Record, is_finite

_LONG_WORD = 28


@dataclass(frozen=True)
class Shown:
    """`style` is a class of the template's, never a user's text."""

    text: str
    style: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    header: list[Shown]
    rows: list[list[Shown]]


def table(
    title: str, rows: Iterable[Mapping[str, object]], note: str = "", most: int = 200
) -> list[Table]:
    """A list of one table, or of none if it has no rows. Empty columns are left out."""
    listed = list(rows)
    names = dict.fromkeys(name for row in listed for name in row)
    kept = [name for name in names if any(row.get(name) not in (None, "") for row in listed)]
    if not kept:
        return []
    if len(listed) > most:
        note += f" The first {most} of {len(listed):,} rows; the result file has them all."
    cells = [[shown(row.get(name)) for name in kept] for row in listed[:most]]
    header = [
        Shown(printable(name), "number" * any("number" in row[at].style for row in cells))
        for at, name in enumerate(kept)
    ]
    return [Table(printable(title), note.strip(), header, cells)]


def shown(cell: object) -> Shown:
    if isinstance(cell, Shown):
        return cell
    if isinstance(cell, int | float):
        return Shown(format_number(cell), "number")
    return styled("" if cell is None else str(cell))


def styled(text: str, style: str = "") -> Shown:
    """A word that could push the table off the sheet may break anywhere."""
    is_long = any(len(word) > _LONG_WORD for word in text.split())
    return Shown(printable(text), " ".join(filter(None, [style, "long" * is_long])))


def probability(value: float | None) -> Shown | None:
    return None if value is None else Shown(format_probability(value), "number")


def percent(value: float | None) -> Shown | None:
    return None if value is None else Shown(f"{100 * value:+,.2f}%", "number")


def beta(row: Record) -> Shown | None:
    return Shown(f"{row['beta']:.3f}", "number") if is_finite(row.get("beta")) else None


def pf_of(row: Record) -> Shown:
    if row.get("pf") is None:
        return Shown("failed", "number bad")
    # A bare 0 would read as "cannot fail".
    is_bound = row["pf"] == 0 and row.get("pf_high")
    text = f"< {row['pf_high']:.1e}" if is_bound else format_probability(row["pf"])
    return Shown(text, "number")


def span_of(row: Record, low: str = "pf_low", high: str = "pf_high") -> Shown | None:
    if not (is_finite(row.get(low)) and is_finite(row.get(high))):
        return None
    return Shown(f"{format_probability(row[low])} to {format_probability(row[high])}", "number")


def verdict(word: str | None) -> Shown | None:
    styles = dict.fromkeys(("failed", "missed", "exceeds", "no answer"), "bad")
    styles |= dict.fromkeys(("warning", "undecided", "differs", "not checked"), "doubt")
    styles["meets"] = "good"
    return Shown(printable(word), styles.get(word, "")) if word else None
