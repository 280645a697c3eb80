# Your own points: a row for each, and a column for each parameter, headed by its key without `scenario.`
method: table
file: null       # CSV or xlsx
sheet: null      # of a workbook that has several
encoding: null   # null: as read.encoding says
thousands: null  # null: as read.thousands says
