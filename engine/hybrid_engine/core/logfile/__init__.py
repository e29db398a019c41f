"""The run log's format: how a record becomes lines of JSON, and how they are read back."""
