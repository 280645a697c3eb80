# Processes on this machine, which listen on loopback only.
kind: local
workers: null  # null: one for each core, or one for a job of a few seconds. Changes speed only
