"""A crack-growth law in plain words, for `fracture` and `crack_growth`."""

from collections.abc import Iterator

from fatrel.model.materials.crack_growth_law import CrackGrowthLaw, Nasgro
from fatrel.problems.description import Statement, given_keys, stated

_LAWS = {
    "paris": "Paris' law",
    "two_stage": "two Paris lines",
    "walker": "Walker's law",
    "forman": "Forman's law",
    "nasgro": "the NASGRO equation",
}
OF_RANGE_ALONE = ("paris", "two_stage", "table", "tabulated")
_STATED_APART = ("law", "toughness", "threshold", "stress_ratio", "density", "yield_strength")


def growth_law_statements(law: CrackGrowthLaw) -> Iterator[Statement]:
    name = _LAWS.get(law.law, "a table")
    text = f"The crack grows by {name} ({given_keys(law, *_STATED_APART)})."
    text += " The stress ratio has no effect on the rate." * (law.law in OF_RANGE_ALONE)
    yield Statement("Growth law", text, "failure.material")
    if hasattr(law, "k_unit") and not getattr(law, "source", None):
        for key, what in ("k_unit", "K"), ("rate_unit", "the rate"):
            text = f"C is for {what} in {getattr(law, key)}."
            yield stated(law, f"material.{key}", "Growth law", text)
    if isinstance(law, Nasgro):
        text = f"Newman's crack opening function {'applies' if law.closure else 'is left out'}."
        yield stated(law, "material.closure", "Closure", text)
        if law.closure:
            yield stated(law, "material.alpha", "Closure", f"Its constraint factor is {law.alpha}.")
            text = f"The peak stress is {law.flow_ratio} of the flow stress."
            yield stated(law, "material.flow_ratio", "Closure", text)
    text = f"No crack grows while ΔK is at most {law.threshold}, whatever its size."
    if law.threshold in ("0", "0.0"):
        text = "There is none: every cycle grows the crack."
    yield stated(law, "material.threshold", "Threshold", text)
