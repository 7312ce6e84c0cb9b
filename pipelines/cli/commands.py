"""The commands and their flags. Each imports what it needs, to keep `--help` quick."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..errors import UsageError, printable
from ..startup import heavy_imports
from .terminal import progress, say

app = typer.Typer(
    help="From power plants' operating records to reliability indices.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Studies = Annotated[
    list[Path],
    typer.Argument(metavar="STUDY|FILE...", help="A study.toml, its folder, or outage files."),
]
Out = Annotated[Path, typer.Argument(metavar="OUT", help="The folder that a run published to.")]
Published = Annotated[
    str, typer.Argument(metavar="OUT", help="A run's output folder, or where it publishes to.")
]
OutOption = Annotated[Path, typer.Option("--out", help="The folder that holds the releases.")]
Direct = Annotated[bool, typer.Option("--direct", help="The same steps, with no orchestrator.")]
Strict = Annotated[bool, typer.Option("--strict", help="Stop if any row is set aside.")]
Zone = Annotated[str | None, typer.Option(help="Such as Europe/Zagreb; overrides the study's.")]
Start = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The window's first day.")]
End = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day after its last.")]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to work on.")]
Units = Annotated[list[str] | None, typer.Option(help="Only this unit; repeatable.")]
Periods = Annotated[list[str] | None, typer.Option(help="total, 2024, 2024-Q1 or 2024-03.")]
Everything = Annotated[bool, typer.Option("--all", help="Every row, however many.")]
ReleaseId = Annotated[str, typer.Option("--release", help="An earlier release's id.")]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Style = Annotated[Format, typer.Option("--format", help="csv and json keep every digit.")]


class Tool(StrEnum):
    PRAS = "pras"
    ANTARES = "antares"
    PYPSA = "pypsa"
    CSV = "csv"
    AVAILABILITY = "availability"


ScenarioName = Annotated[str | None, typer.Option(help="A scenario, in place of the base study.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"firmcap {version('firmcap')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    direct: Direct = False,
    strict: Strict = False,
) -> None:
    """Write the example study to DIR, and run it into DIR/out."""
    from ..study.starters import write_example

    write_example(folder)
    run([folder], folder / "out", direct=direct, strict=strict)


@app.command()
def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR")] = None,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Your own files or folders.")
    ] = None,
    timezone: Zone = None,
    start: Start = None,
    end: End = None,
    entsoe: Annotated[
        str | None, typer.Option(metavar="AREA", help="A study of this country, such as HU.")
    ] = None,
) -> None:
    """Draft a study file in DIR from your FILEs or for ENTSO-E; or write empty templates."""
    if entsoe:
        from ..study.starters import write_entsoe_study

        if files:
            raise UsageError("--entsoe needs no files. Leave them out, and add them afterwards.")
        folder = folder or Path()
        print(
            write_entsoe_study(folder, entsoe, {"timezone": timezone, "start": start, "end": end})
        )
        print(f"Set ENTSOE_TOKEN, then: firmcap run {folder} --out {folder / 'out'}")
        return
    if folder is None:
        raise UsageError("Give the folder to write to: firmcap init DIR")
    if files:
        from ..steps.drafting import draft_study

        path, doubts = draft_study(
            folder, files, {"timezone": timezone, "start": start, "end": end}
        )
        print(path)
        print(
            f'Settle its comments that begin with "Check" ({doubts}), then: firmcap check {folder}'
        )
        return
    if timezone or start or end:
        raise UsageError("--timezone, --start and --end are for a draft. Give the files too.")
    from ..study.starters import write_templates

    for path in write_templates(folder):
        print(path)
    print(f"Fill in the tables, then: firmcap run {folder} --out {folder / 'out'}")


@app.command()
def run(
    study: Studies,
    out: OutOption,
    direct: Direct = False,
    strict: Strict = False,
    timezone: Zone = None,
    start: Start = None,
    end: End = None,
    dask: Dask = None,
) -> None:
    """Read, validate and compute, and publish a release in OUT."""
    with progress() as step:
        with heavy_imports():
            from .. import api

        release = api.run(
            study,
            out,
            direct=direct,
            strict=strict,
            timezone=timezone,
            start=start,
            end=end,
            dask=dask,
            progress=step,
        )
    from ..report.summary import run_summary

    print(run_summary(release, out))


@app.command()
def check(
    study: Studies,
    strict: Strict = False,
    timezone: Zone = None,
    start: Start = None,
    end: End = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="Keep what sources give here, for the next run.")
    ] = None,
) -> None:
    """Read and validate the inputs. Publish nothing."""
    with progress() as step:
        with heavy_imports():
            from .. import api

        checked = api.check(
            study, strict=strict, timezone=timezone, start=start, end=end, progress=step, out=out
        )
    from ..report.how_read import how_read_text
    from ..report.summary import check_summary

    print(how_read_text(checked.input_columns, checked.input_samples), end="\n\n")
    print(
        check_summary(checked.input_summary, checked.quarantine, checked.row_notes, checked.notices)
    )


@app.command()
def show(
    out: Published,
    table: Annotated[str | None, typer.Argument(metavar="[TABLE]")] = None,
    style: Style = Format.TABLE,
    unit: Units = None,
    period: Periods = None,
    indicator: Annotated[list[str] | None, typer.Option(help="Only this indicator.")] = None,
    release: ReleaseId = "latest",
) -> None:
    """Print a table of the latest release, or its summary and the list of tables."""
    from ..release.reading import open_release
    from .show import print_release

    filters = {"unit_id": unit, "period": period, "indicator": indicator}
    chosen = {name: wanted for name, wanted in filters.items() if wanted}
    print_release(open_release(out, release), out, table, style, chosen)


@app.command()
def explain(
    out: Published,
    unit: Annotated[
        str, typer.Argument(metavar="UNIT", help="A unit, or all: the fleet or system.")
    ],
    indicator: Annotated[str, typer.Argument(metavar="INDICATOR", help="Such as eford or for_p.")],
    period: Annotated[str, typer.Option(help="total, 2024, 2024-Q1 or 2024-03.")] = "total",
    model: Annotated[
        str | None, typer.Option(help="For a figure that several models have.")
    ] = None,
    everything: Everything = False,
    style: Style = Format.TABLE,
    release: ReleaseId = "latest",
    scenario: ScenarioName = None,
) -> None:
    """Trace a figure to its formula, its hours, and its events with their files and rows."""
    from ..audit.explain import explain
    from ..release.reading import open_release
    from .show import print_explanation

    found = explain(open_release(out, release), unit, indicator, period, model, scenario)
    print_explanation(found, style, everything)


@app.command()
def diff(
    out: Published,
    old: Annotated[
        str | None, typer.Argument(metavar="[OLD]", help="By default, the one before NEW.")
    ] = None,
    new: Annotated[str, typer.Argument(metavar="[NEW]")] = "latest",
    unit: Units = None,
    period: Periods = None,
    everything: Everything = False,
    style: Style = Format.TABLE,
) -> None:
    """Show what was restated between two releases, and which rows or settings did it."""
    from .show import print_difference

    print_difference(out, old, new, unit, period, style, everything)


@app.command()
def export(
    out: Published,
    to: Annotated[Tool, typer.Option(help="The tool that will open it.")],
    dest: Annotated[Path, typer.Option(help="A folder; for pras, a file or a folder.")],
    sample: Annotated[
        int | None,
        typer.Option(metavar="SEED", help="pypsa: one drawn history. availability: the first."),
    ] = None,
    release: ReleaseId = "latest",
    samples: Annotated[int | None, typer.Option(help="availability: how many histories.")] = None,
    scenario: ScenarioName = None,
) -> None:
    """Write a planning dataset."""
    from ..exports.writing import export
    from ..release.reading import open_release

    done = export(
        open_release(out, release),
        to.value,
        dest,
        sample=sample,
        samples=samples,
        scenario=scenario,
    )
    print(f"Wrote {done.path}", *(f"- {printable(note)}" for note in done.notes), sep="\n")


@app.command()
def data_docs(
    out: Published,
    dest: Annotated[Path, typer.Option(help="A folder of their own.")],
    release: ReleaseId = "latest",
) -> None:
    """Build Great Expectations' Data Docs from a release's suites and results."""
    from ..release.reading import open_release
    from ..report.data_docs import data_docs

    print(f"Wrote {data_docs(open_release(out, release), dest)}")


@app.command()
def serve(
    study: Studies,
    out: OutOption,
    cron: Annotated[
        str, typer.Option(metavar="EXPR", help='In the study\'s time zone: "30 2 * * *".')
    ],
    port: Annotated[
        int, typer.Option(min=0, max=65_535, help="For a server of its own; 0 takes any.")
    ] = 4200,
    keep: Annotated[int | None, typer.Option(min=1, help="Prune all but so many releases.")] = None,
    strict: Strict = False,
    dask: Dask = None,
) -> None:
    """Run on a schedule, until stopped."""
    from ..orchestration.serving import serve_study

    paths = [str(path.absolute()) for path in study]
    serve_study(paths, out.absolute(), cron, port, say, strict=strict, keep=keep, dask=dask)


@app.command()
def verify(
    out: Published,
    release: ReleaseId = "latest",
    every: Annotated[bool, typer.Option("--all", help="Every release in OUT.")] = False,
) -> None:
    """Check a release and its archived inputs against their hashes."""
    from .upkeep import verify_releases

    verify_releases(out, None if every else release)


@app.command()
def rebuild(
    out: Out,
    dest: Annotated[Path, typer.Option(help="A new output folder.")],
    release: ReleaseId = "latest",
) -> None:
    """Compute a release again from its manifest and the archive, and compare the tables."""
    from .upkeep import rebuild_and_compare

    rebuild_and_compare(out, dest, release)


@app.command()
def prune(
    out: Out,
    keep: Annotated[int, typer.Option(min=1, help="How many of the newest releases stay.")],
    older_than_days: Annotated[float, typer.Option(min=0, help="Spare any that is younger.")] = 0,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
) -> None:
    """Remove old releases, and the archived files that only they need."""
    from ..release.publishing import prune
    from ..report.digits import counted

    gone = prune(out, keep, older_than_days=older_than_days, dry_run=dry_run)
    print(
        f"{'Would remove' if dry_run else 'Removed'} {counted(len(gone.releases), 'release')} and "
        f"{counted(gone.archived_files, 'archived file')}, {gone.size_mb:,.1f} MB.",
        *gone.releases,
        sep="\n",
    )
