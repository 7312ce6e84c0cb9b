"""The commands and their flags. Each imports what it needs, to keep `--help` quick."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .terminal import progress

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
OutOption = Annotated[Path, typer.Option("--out", help="The folder that holds the releases.")]
Direct = Annotated[bool, typer.Option("--direct", help="The same steps, with no orchestrator.")]
Strict = Annotated[bool, typer.Option("--strict", help="Stop if any row is set aside.")]
Zone = Annotated[str | None, typer.Option(help="Such as Europe/Zagreb; overrides the study's.")]
Start = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The window's first day.")]
End = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day after its last.")]
ReleaseId = Annotated[str, typer.Option("--release", help="An earlier release's id.")]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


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
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a commented study file and empty input templates to DIR."""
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
) -> None:
    """Read, validate and compute, and publish a release in OUT."""
    with progress() as say:
        from .. import api
        from ..report.summary import release_summary

        release = api.run(
            study,
            out,
            direct=direct,
            strict=strict,
            timezone=timezone,
            start=start,
            end=end,
            progress=say,
        )
    print(release_summary(release, out))


@app.command()
def check(
    study: Studies,
    strict: Strict = False,
    timezone: Zone = None,
    start: Start = None,
    end: End = None,
) -> None:
    """Read and validate the inputs. Publish nothing."""
    with progress() as say:
        from .. import api
        from ..report.summary import check_summary

        checked = api.check(
            study, strict=strict, timezone=timezone, start=start, end=end, progress=say
        )
    print(
        check_summary(checked.input_summary, checked.quarantine, checked.row_notes, checked.notices)
    )


@app.command()
def show(
    out: Out,
    table: Annotated[str | None, typer.Argument(metavar="[TABLE]")] = None,
    format: Annotated[Format, typer.Option(help="csv and json keep every digit.")] = Format.TABLE,
    unit: Annotated[list[str] | None, typer.Option(help="Only this unit; repeatable.")] = None,
    period: Annotated[
        list[str] | None, typer.Option(help="total, 2024, 2024-Q1 or 2024-03.")
    ] = None,
    indicator: Annotated[list[str] | None, typer.Option(help="Only this indicator.")] = None,
    release: ReleaseId = "latest",
) -> None:
    """Print a table of the latest release, or its summary and the list of tables."""
    from ..release.reading import open_release
    from .show import print_release

    filters = {"unit_id": unit, "period": period, "indicator": indicator}
    chosen = {name: wanted for name, wanted in filters.items() if wanted}
    print_release(open_release(out, release), out, table, format, chosen)
