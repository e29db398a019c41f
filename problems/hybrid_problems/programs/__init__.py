"""Problems whose values come from an outside program, which is run once for each point."""
