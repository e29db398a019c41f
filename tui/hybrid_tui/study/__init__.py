"""Studies as people see them: their tables, and the screen that fills one live."""
