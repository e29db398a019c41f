"""How a widget learns the user's colours and preferences, without knowing whose app it is in."""

from typing import Any, Protocol, cast

from textual.app import App

from hybrid_tui.drawing.colours import DARK, THEMES, Colours
from hybrid_tui.preferences import Preferences


class _HasPreferences(Protocol):
    """All that screens and widgets ask of their app, beyond what Textual gives."""

    preferences: Preferences


def preferences_of(app: App[Any]) -> Preferences:
    return cast(_HasPreferences, app).preferences


def colours_of(app: App[Any]) -> Colours:
    return THEMES.get(preferences_of(app).theme, DARK)
