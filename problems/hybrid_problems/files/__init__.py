"""Problems that come from files: TOML problem files and Python files."""
