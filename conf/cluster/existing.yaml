# A Dask scheduler that is already running. Its workers need the same naadsm-dist, and the store at the same path.
kind: existing
address: null      # such as tls://head-node:8786
workers: null      # tasks to keep submitted however few workers it has, so that an adaptive cluster grows; null: 64
tls_ca_file: null  # with all three null, Dask's own configuration applies
tls_cert: null
tls_key: null
