"""The report's parts, as a notebook shows them."""

from dataclasses import dataclass, field
from html import escape

from .content import Card, Figure, Fold, Remarks, Section
from .html import fragment


@dataclass(frozen=True)
class Chart:
    """One of the report's charts. A notebook draws it; `html` is a page that holds it alone."""

    title: str
    html: str = field(repr=False)
    height_px: int = field(repr=False, default=420)

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles apart from the notebook's.
        return (
            f'<iframe sandbox srcdoc="{escape(self.html)}" title="{escape(self.title)}" '
            f'style="width:100%;height:{self.height_px}px;border:0"></iframe>'
        )


def figures_of(sections: list[Section]) -> dict[str, Figure]:
    """The figures by title. The title of a unit's figure begins with the unit's name."""
    figures: dict[str, Figure] = {}
    for section in sections:
        for block in section.blocks:
            prefix = f"{block.title}: " if isinstance(block, Fold) else ""
            items = block.figures if isinstance(block, Fold) else block
            for figure in items if isinstance(items, list) else ():
                if isinstance(figure, Figure):
                    title = prefix + (figure.title or section.title)
                    figures[f"{title} ({len(figures) + 1})" if title in figures else title] = figure
    return figures


def chart_of(title: str, figure: Figure, svg_definitions: list[str]) -> Chart:
    used = svg_definitions if "#" in figure.picture else []
    return Chart(title, fragment(title, Section("", [[figure]]), used))


def summary_html(name: str, about: dict[str, str], summary: Section) -> str:
    """The summary's cards and remarks as plain markup, which takes on the notebook's style."""
    cards = [
        card
        for block in summary.blocks
        if isinstance(block, list)
        for card in block
        if isinstance(card, Card)
    ]
    remarks = [
        line for block in summary.blocks if isinstance(block, Remarks) for line in block.lines
    ]
    rows = "".join(
        f"<tr><th>{escape(card.title)}<td>{escape(card.value)}<td>{escape(card.detail)}"
        for card in cards
    )
    fleet = ", ".join(about[key] for key in ("Fleet", "Period") if key in about)
    listed = "".join(f"<li>{escape(line)}</li>" for line in remarks)
    return f"<p><b>{escape(name)}</b>: {escape(fleet)}</p><table>{rows}</table><ul>{listed}</ul>"
