"""Writes a release's reports."""

from html import escape
from pathlib import Path

from lambdamu.release.reading import Results


def write_reports(folder: Path, results: Results) -> None:
    """Write the reports into a release's folder, from its tables and manifest alone."""
    (folder / "report.html").write_text(f"<pre>{escape(str(results['indices']))}</pre>", "utf-8")
