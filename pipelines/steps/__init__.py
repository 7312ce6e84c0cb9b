"""The job, with one file for each step. Nothing here imports Prefect."""
