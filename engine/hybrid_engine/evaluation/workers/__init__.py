"""Who makes the calls, if not the run itself. Runs and studies share the pool and the cluster."""
