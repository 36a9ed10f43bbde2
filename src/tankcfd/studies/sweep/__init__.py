"""Many runs of one case: on this machine, as the shards of a job array, or on a dask cluster."""
