"""The HTML report, the workbook and the console summaries."""
