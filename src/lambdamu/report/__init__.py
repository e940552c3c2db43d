"""The reports of a release: a page, a PDF, a workbook and a description of the CSV tables."""
