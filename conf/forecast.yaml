# What `forecast` adds to config.yaml, and what it chooses in its place.
defaults:
  - scenario: general

cases_file: null  # CSV or xlsx: id and date_confirmed or day, and optionally cull_start
culls_file: null  # CSV or xlsx: id and cull_start of the preventive culls
as_of: null       # the last day that is known: a date, or a day number if the cases have those
days: 28          # to forecast; day 1 is the day after as_of
fit:
  simulations: null  # in fitting the ranges of your own scenario; null: 1000 for each range, and 1000 more
