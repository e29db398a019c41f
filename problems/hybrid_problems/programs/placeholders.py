"""`{name}` and `{name:format}` in a command or a template. Other braces are left as they are."""

import re
from collections.abc import Mapping
from typing import Any

from hybrid_problems.errors import InputError

_PLACEHOLDER = re.compile(
    r"(?<!\$)\{([^\W\d]\w*)(?::([<>^]?[-+ ]?[0-9]{0,3}(?:\.[0-9]{1,2})?[a-zA-Z]?))?\}"
)


def names_in(text: str) -> list[str]:
    return list(dict.fromkeys(match[1] for match in _PLACEHOLDER.finditer(text)))


def filled(text: str, values: Mapping[str, Any]) -> str:
    """Without a format, a real number keeps every digit, and an integer has no point."""

    def fill(match: re.Match[str]) -> str:
        if match[1] not in values:
            return match[0]
        try:
            return format(values[match[1]], match[2] or "")
        except ValueError:
            raise InputError(f"The format in {match[0]} does not suit {match[1]}.") from None

    return _PLACEHOLDER.sub(fill, text)
