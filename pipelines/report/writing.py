"""`report.html` and `report.xlsx`, made from the release's own tables."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from ..release.reading import Release, open_release
from .content import Section
from .digits import amount, counted
from .html import page
from .sections import (
    areas,
    fleet,
    forecasts,
    planning,
    provenance,
    system,
    uncertainty,
    units,
    weather,
)
from .sections.release_tables import ReleaseTables
from .workbook import workbook

# The definitions come last, since they cover what the others showed.
_SECTIONS = (
    fleet.summary,
    fleet.targets,
    fleet.trend,
    fleet.losses,
    provenance.changes,
    provenance.quality,
    system.adequacy,
    areas.areas,
    planning.scenarios,
    planning.maintenance,
    planning.accreditation,
    system.reserve,
    weather.weather,
    forecasts.forecasts,
    forecasts.dependence,
    uncertainty.uncertainty,
    units.unit_table,
    units.unit_details,
    provenance.definitions,
)


@dataclass(frozen=True)
class Report:
    release: Release
    about: dict[str, str]
    sections: list[Section]
    definitions: list[str]

    @staticmethod
    def of(release: Release, previous: Release | None) -> "Report":
        facts = ReleaseTables(release, previous)
        sections = [make(facts) for make in _SECTIONS]
        return Report(release, about_release(facts), sections, facts.definitions)

    def page(self) -> bytes:
        name = self.release.manifest["name"]
        return page(name, self.about, self.sections, self.definitions).encode()

    def workbook(self) -> bytes:
        name = self.release.manifest["name"]
        return workbook(name, self.about, self.sections, self.release.published)


def write_reports(release: Release, out: Path) -> None:
    """The page and the workbook."""
    previous = release.manifest["previous"]
    report = Report.of(release, open_release(out, previous) if previous else None)
    (release.path / "report.html").write_bytes(report.page())
    (release.path / "report.xlsx").write_bytes(report.workbook())


def about_release(facts: ReleaseTables) -> dict[str, str]:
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
