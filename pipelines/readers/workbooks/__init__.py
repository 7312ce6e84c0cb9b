"""Excel and OpenDocument workbooks, as sheets of text."""

import io
import zipfile

from defusedxml import DefusedXmlException
from python_calamine import CalamineError

from ...errors import DataRefusedError
from ..files import Source
from .ods import read_ods
from .sheet import Book, Sheet
from .xls import read_xls
from .xlsx import read_xlsx

__all__ = ["Book", "Sheet", "read_sheets"]


def read_sheets(source: Source, wanted: list[str | int]) -> Book:
    """The sheets that are `wanted`, by name or number; or all."""
    try:
        if not source.data.startswith(b"PK"):
            return read_xls(source, wanted)
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            reader = read_ods if "content.xml" in archive.namelist() else read_xlsx
            return reader(source, archive, wanted)
    except (CalamineError, DefusedXmlException, ValueError, SyntaxError, KeyError) as error:
        raise DataRefusedError(
            f"{source.name}: the workbook cannot be opened ({error}). Remove any password, and "
            "save it again as .xlsx."
        ) from None
