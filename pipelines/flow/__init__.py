"""The job, and the orchestrator that runs it."""
