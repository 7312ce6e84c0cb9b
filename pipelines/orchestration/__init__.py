"""Prefect and Dask, which run the steps."""
