"""The report's plots, each drawn once as SVG for both the page and the PDF."""
