"""Read a table from a CSV file or a workbook, whatever its columns stand for."""
