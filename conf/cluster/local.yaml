# Processes on this machine, which listen on loopback only.
kind: local
workers: null  # null: one for each core. Changes speed only
