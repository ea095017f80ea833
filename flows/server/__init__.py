"""Our own Prefect server, and what a run leaves on any server."""
