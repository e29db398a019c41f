"""Moving through runs: the cursor, the worker, branches and races. Nothing here draws."""
