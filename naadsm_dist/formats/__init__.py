"""Reading and writing the files that people bring: NAADSM XML, CSV and YAML."""
