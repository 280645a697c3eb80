# Your own points: a row for each, and a column for each parameter, headed by its key without `scenario.`
method: table
file: null       # CSV or xlsx
# Each of these is for this file alone; null: as read.points_sheet, read.encoding and read.thousands say.
sheet: null
encoding: null
thousands: null
