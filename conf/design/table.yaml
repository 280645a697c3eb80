# Your own points: a row for each, and a column for each parameter, headed by its key without `scenario.`
method: table
file: null       # CSV or xlsx
sheet: null      # of a workbook that has several
encoding: null   # of a file that is neither Unicode nor Windows-1252, such as cp1250
thousands: null  # "," or "."
