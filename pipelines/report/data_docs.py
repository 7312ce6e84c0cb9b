"""Great Expectations' Data Docs, built from the suites and results that a release keeps."""

import json
import os
import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..release.reading import Release
from ..validation.expectations import RECORD
from ..validation.suites import great_expectations

_MARK = ".firmcap-data-docs"
_TAG = re.compile(rb"<(?=[A-Za-z/!?])")


def data_docs(release: Release, dest: str | os.PathLike[str]) -> Path:
    """Write a release's Data Docs into the folder `dest`, and return their first page."""
    folder = Path(dest).absolute()
    if RECORD not in release.manifest["files"]:
        raise UsageError(
            f"Release {release.id} has no record of its validation. Run the study again."
        )
    try:
        # Great Expectations does not escape the cells and descriptions that it puts in its pages.
        record = json.loads(_TAG.sub(b"&lt;", release.file(RECORD).read_bytes()))
    except (OSError, ValueError):
        raise UsageError(f"{release.location}/{RECORD} cannot be read. Restore it.") from None
    try:
        if folder.exists() and any(folder.iterdir()) and not (folder / _MARK).exists():
            raise UsageError(f"{folder} holds other files. Give --dest an empty folder.")
        with tempfile.TemporaryDirectory() as site, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _build(record, release, site)
            for part in ("expectations", "validations"):
                shutil.rmtree(folder / part, ignore_errors=True)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / _MARK).touch()
            for entry in Path(site).iterdir():
                if entry.is_dir():
                    shutil.copytree(entry, folder / entry.name, dirs_exist_ok=True)
                else:
                    shutil.copyfile(entry, folder / entry.name)
    except OSError as error:
        raise UsageError(
            f"{folder} cannot be written ({error.strerror}). Choose another."
        ) from None
    return folder / "index.html"


def _build(record: dict[str, Any], release: Release, site: str) -> None:
    gx, _ = great_expectations()
    from great_expectations.core import ExpectationSuiteValidationResult, RunIdentifier
    from great_expectations.core.expectation_validation_result import (
        expectationValidationResultSchema,
    )
    from great_expectations.data_context.types import resource_identifiers as keys

    context = gx.data_context.EphemeralDataContext(
        gx.data_context.types.base.DataContextConfig(
            store_backend_defaults=gx.data_context.types.base.InMemoryStoreBackendDefaults(),
            analytics_enabled=False,
            data_docs_sites={
                "release": {
                    "class_name": "SiteBuilder",
                    "show_how_to_buttons": False,
                    "store_backend": {
                        "class_name": "TupleFilesystemStoreBackend",
                        "base_directory": site,
                    },
                    "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
                }
            },
        )
    )
    for suite in record["suites"]:
        name = _file_name(suite["name"])
        expectations = [
            gx.expectations.expectation_configuration.ExpectationConfiguration(
                **{key: value for key, value in expectation.items() if key != "id"}
            )
            for expectation in suite["expectations"]
        ]
        context.expectations_store.set(
            keys.ExpectationSuiteIdentifier(name),
            gx.ExpectationSuite(name, expectations=expectations),
        )
    run = RunIdentifier(release.id, release.published)
    for stored in record["results"]:
        name = _file_name(stored["suite_name"])
        result = ExpectationSuiteValidationResult(
            success=stored["success"],
            results=[expectationValidationResultSchema.load(each) for each in stored["results"]],
            suite_name=name,
            statistics=stored["statistics"],
            meta=stored["meta"] | {"run_id": run.to_json_dict(), "expectation_suite_name": name},
        )
        key = keys.ValidationResultIdentifier(keys.ExpectationSuiteIdentifier(name), run, "rows")
        context.validation_results_store.set(key, result)
    context.build_data_docs()


def _file_name(suite: str) -> str:
    """A name that is safe as a path, which is how Great Expectations uses it."""
    return re.sub(r"[^\w-]+", "_", suite)[:150]
