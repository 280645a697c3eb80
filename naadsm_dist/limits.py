"""The limits on input, which docs/reference/files.md lists, and the memory that compiling takes.

Each limit is above what a real study needs.
"""

COMPILING_BYTES = 600 * 10**6  # the peak of a process that compiles the larger engine; see docs/speed.md

MOST_TABLE_BYTES = 2 * 10**9  # of a population or its events
MOST_SCENARIO_BYTES = 32 * 10**6
MOST_YAML_BYTES = 2 * 10**6
MOST_BOUNDARY_BYTES = 200 * 10**6  # parsing GeoJSON takes about seven times as much memory
LONGEST_LINE = 10**6  # in characters; in XML, a tag, a comment or a value
DEEPEST = 30  # nesting, in XML and YAML
MOST_XML_ELEMENTS = 500_000  # in a scenario
MOST_YAML_VALUES = 200_000  # counting every use of an alias

MOST_UNPACKED_BYTES = 10**9  # of a workbook
MOST_EXPANSION = 100  # a workbook's unpacked size over its packed size
ANY_EXPANSION_BYTES = 20 * 10**6  # a workbook that unpacks to no more than this is exempt from MOST_EXPANSION
MOST_SHEET_ROWS = 2**20  # Excel's own limit
MOST_SHEET_CELLS = 50 * 10**6
MOST_ROWS_ABOVE_HEADER = 50

MOST_DATABASE_OBJECTS = 10_000  # tables and views
MOST_DATABASE_ROWS = 200_000  # in each table of a scenario, but for that of the units
LONGEST_LABEL = 1000  # in characters, of a unit, a production type or a zone in a database

MOST_UNITS = 10**7
MOST_EVENTS = 4 * 10**7
FARTHEST_KM = 50_000  # of a unit from the origin of its map
MOST_TYPES = 200
MOST_ANIMALS_IN_A_CELL = 10**9
MOST_ANIMALS = 2 * 10**9  # ever alive on MHASpread's farms, so that no farm's count can overflow

MOST_DAYS = 10**6
MOST_PAST_DAYS = 730  # from the first case or cull of an outbreak under way to as_of
MOST_FORECAST_DAYS = 3650
MOST_ZONES = 20
MOST_TRIGGERS = 100  # in each of the lists that start, stop and restart vaccination
MOST_CONTACTS_A_DAY = 1000  # from one unit to one production type
MOST_POINTS = 10**6  # in a study
MOST_COMBINATIONS = 1000  # of config files, since Hydra composes each
MOST_ITERATIONS = 10**8
