# A long run on Dask. Add --scheduler ADDRESS, or it starts a cluster on this machine.
reps: 10000000
backend: dask
