path: null          # null: a new store under outputs/, or an unfinished one there of the same study
overwrite: false    # true replaces an existing store, once the new one is whole
daily: true         # false keeps only each iteration's totals
unit_states: false  # true also keeps every unit's state on every day, which is large
