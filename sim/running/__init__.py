"""Where work runs: here, on local cores or on Dask; and resuming it."""
