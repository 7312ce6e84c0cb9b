"""Where the modules of released versions are now."""

_STEPS = (
    "accounting adequacy intake job modelling names reading rebuilding reserve runners system "
    "targets weather"
)
_ORCHESTRATION = "cluster server server_process serving"
MOVED = {
    "flow": "steps",
    **{f"flow.{name}": f"steps.{name}" for name in _STEPS.split()},
    **{f"flow.{name}": f"orchestration.{name}" for name in _ORCHESTRATION.split()},
    "flow.orchestrated": "orchestration.flow",
    "audit.telling": "report.audit_text",
    "report.glossary": "audit.glossary",
    "report.text": "text",
    "reference": ".transforms.reference",
    **{
        f"readers.{name}": f"readers.values.{name}"
        for name in ("cells", "clock", "dates", "numbers")
    },
    "readers.feeds.entsoe_py": "readers.feeds.entsoe_tables",
    "readers.feeds.midnight": "readers.feeds.report_days",
    "readers.furniture": "readers.shapes.non_data_rows",
    "readers.series.choosing": "readers.series.column_choice",
    "report.sections.answers": "report.sections.fleet",
    "report.sections.facts": "report.sections.release_tables",
    "readers.series.measures": "readers.values.measures",
    "readers.workbook": "readers.workbooks",
}
