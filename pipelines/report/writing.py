"""`report.html` and `report.xlsx`, made from the release's own tables."""

from datetime import timedelta
from pathlib import Path

from ..release.reading import Release, open_release
from .digits import amount, counted
from .html import page
from .sections import answers, areas, forecasts, provenance, system, uncertainty, units, weather
from .sections.facts import Facts
from .workbook import workbook

# The definitions come last, since they cover what the others showed.
_SECTIONS = (
    answers.summary,
    answers.targets,
    answers.trend,
    answers.losses,
    provenance.changes,
    provenance.quality,
    system.adequacy,
    areas.areas,
    system.reserve,
    weather.weather,
    forecasts.forecasts,
    forecasts.dependence,
    uncertainty.uncertainty,
    units.unit_table,
    units.unit_details,
    provenance.definitions,
)


def write_reports(release: Release, out: Path) -> None:
    """The page and the workbook."""
    previous = release.manifest["previous"]
    facts = Facts(release, open_release(out, previous) if previous else None)
    sections = [make(facts) for make in _SECTIONS]
    about = _about(facts)
    name = release.manifest["name"]
    (release.path / "report.html").write_bytes(
        page(name, about, sections, facts.definitions).encode()
    )
    (release.path / "report.xlsx").write_bytes(workbook(name, about, sections, release.published))


def _about(facts: Facts) -> dict[str, str]:
    release, window, units = facts.release, facts.window, facts.units
    capacity = units["capacity_mw"].sum()
    about = {"Fleet": (counted(len(units), "unit") + f", {amount(capacity)} MW" * bool(capacity))}
    if window:
        about["Period"] = f"{window.start} to {window.end - timedelta(days=1)} ({window.timezone})"
    return about | {
        "Release": release.id,
        "Published": (
            f"{release.published:%Y-%m-%d %H:%M} UTC by firmcap"
            f" {release.manifest['product_version']}"
        ),
    }
