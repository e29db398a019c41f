"""Where other people's code drives ours: SciPy's argument forms, and ask and tell."""
