"""The report: one HTML file for a decision maker, which needs no network and runs no script."""
