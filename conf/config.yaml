# The primary config. `--cfg job` prints what it composes, and `--config-name` starts from one of your own.
defaults:
  - _self_
  - scenario: fmd
  - population: example
  - cluster: local
  - output: default
  - design: null       # lhs, sobol, morris, or table for points of your own
  - policy: null
  - experiment: null

scenario_file: null    # NAADSM XML, YAML or an ADSM database, in place of the bundled scenario
population_file: null  # NAADSM XML, CSV or xlsx, in place of the bundled population or the database's
events_file: null      # CSV or xlsx: movements, slaughter, births and deaths, for MHASpread
read:                  # what those two files leave open; an error names the key that it needs
  columns: {}          # the heading of a field, as in read.columns.size=Head
  constants: {}        # the value of a field that has no column, as in read.constants.host=cattle
  crs: null            # of the columns x and y, such as EPSG:32614
  date_order: null     # day_first, month_first or year_first
  encoding: null       # of a file that is neither Unicode nor Windows-1252, such as cp1250
  events_sheet: null
  sheet: null
  thousands: null      # "," or "."
iterations: null       # of each scenario; null: the scenario's own number, or 1000
precision: null        # such as 0.05: run in rounds until the mean is known to that share; iterations is then the most
precision_outcome: units_infected  # whose mean, or differences between policies, that is
seed: null             # null: chosen, and recorded in the store
common_random_numbers: true  # policies meet the same outbreaks; false gives each scenario its own
chunk_size: null       # iterations in a block; null: chosen from a short pilot. Changes speed only
dry_run: false         # true prints the points and what they would take, and writes nothing
