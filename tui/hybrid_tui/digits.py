"""Numbers in full, for results that people will copy."""


def exact_text(value: float | str) -> str:
    """The shortest text that reads back as the same number. A category's name stays."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")
