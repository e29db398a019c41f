"""How a widget learns the user's colours and preferences, without knowing whose app it is in."""

from typing import Any, Protocol, cast

from textual.app import App

from hybrid_tui.drawing.colours import DARK, GREY_THEMES, THEMES, Colours
from hybrid_tui.preferences import Preferences
from hybrid_tui.terminal.overlay import Overlay


class _HasPreferences(Protocol):
    """All that screens and widgets ask of their app, beyond what Textual gives."""

    preferences: Preferences
    overlay: Overlay


def preferences_of(app: App[Any]) -> Preferences:
    return cast(_HasPreferences, app).preferences


def overlay_of(app: App[Any]) -> Overlay:
    return cast(_HasPreferences, app).overlay


def colours_of(app: App[Any]) -> Colours:
    themes = themes_of(app)
    return themes.get(preferences_of(app).theme, themes[DARK.name])


def themes_of(app: App[Any]) -> dict[str, Colours]:
    return GREY_THEMES if app.console.color_system == "256" else THEMES
