"""The two themes. The hues are Okabe and Ito's, which colour-blind viewers can tell apart."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from rich.style import Style
from textual.color import Color
from textual.theme import Theme

from hybrid_tui.scene.roles import BANDS

if TYPE_CHECKING:
    from hybrid_tui.scene.basin_map import Fill
    from hybrid_tui.scene.shapes import Primitive

HATCH_STRENGTH = 0.6


@dataclass(frozen=True)
class Colours:
    name: str
    dark: bool
    background: str
    surface: str
    text: str
    muted: str
    faint: str
    accent: str
    good: str
    bad: str
    best: str
    series: tuple[str, ...]
    valley: str
    """The contour field's shades run from this, where f is best, to the background."""
    infeasible: str
    warm: str
    special: str
    limit: str
    """The colour of constraints."""
    contour_contrast: float
    """How far a contour line's colour is from its band's towards that of text."""

    @cached_property
    def bands(self) -> tuple[str, ...]:
        """Shades from best to worst, and then the same again for the infeasible region."""
        background = Color.parse(self.background)
        return tuple(
            Color.parse(start).blend(background, 0.92 * (band / (BANDS - 1)) ** 0.85).hex
            for start in (self.valley, self.infeasible)
            for band in range(BANDS)
        )

    def nth(self, index: int) -> str:
        return self.series[index % len(self.series)]

    def of_shape(self, shape: "Primitive") -> str:
        """The shape's colour before any fading."""
        return getattr(self, shape.look.colour) if shape.series is None else self.nth(shape.series)

    def of_fill(self, fill: "Fill", hatch: bool = False) -> str:
        """The colour of a basin's area, or of the lines that hatch it."""
        strength = HATCH_STRENGTH if hatch else fill.strength
        return blended(self.background, getattr(self, fill.hue), strength)

    def ink(self, colour: str | None = None, bold: bool = False, on: str | None = None) -> Style:
        return style(colour or self.text, on or self.background, bold)

    @property
    def theme(self) -> Theme:
        return Theme(
            name=self.name,
            dark=self.dark,
            primary=self.accent,
            secondary=self.faint,
            accent=self.series[0],
            foreground=self.text,
            background=self.background,
            surface=self.surface,
            panel=self.surface,
            success=self.good,
            warning=self.series[0],
            error=self.bad,
        )


@lru_cache(maxsize=1024)
def blended(colour: str, other: str, share: float) -> str:
    return Color.parse(colour).blend(Color.parse(other), share).hex if share else colour


@lru_cache(maxsize=4096)
def style(colour: str, background: str, bold: bool = False) -> Style:
    return Style(color=colour.strip(), bgcolor=background.strip(), bold=bold)


DARK = Colours(
    name="dark",
    dark=True,
    background="#10141c",
    surface="#1f2735",
    text="#e8ecf2",
    muted="#a3aebf",
    faint="#66748a",
    accent="#56b4e9",
    good="#3fcfa2",
    bad="#ff8a50",
    best="#f0e442",
    series=("#f5b031", "#56b4e9", "#3fcfa2", "#e79ac6", "#f0e442", "#ff8a50"),
    valley="#1c5a8e",
    infeasible="#3a3438",
    warm="#f5b031",
    special="#f0a0d8",
    limit="#d9c9a3",
    contour_contrast=0.15,
)
LIGHT = Colours(
    name="light",
    dark=False,
    background="#ffffff",
    surface="#e9eef5",
    text="#14181f",
    muted="#4b5668",
    faint="#8793a5",
    accent="#0067a3",
    good="#007a58",
    bad="#b84400",
    best="#8a1a5c",
    series=("#a85f00", "#0067a3", "#007a58", "#a8407a", "#6b6400", "#b84400"),
    valley="#8cc4ee",
    infeasible="#cfc8c4",
    warm="#a85f00",
    special="#a8208a",
    limit="#6b5426",
    contour_contrast=0.25,
)
THEMES = {colours.name: colours for colours in (DARK, LIGHT)}
# Among 256 colours there are only two or three dark blues, but 24 greys.
GREY_THEMES = {
    "dark": replace(
        DARK,
        background="#121212",
        surface="#303030",
        faint="#808080",
        valley="#585858",
        infeasible="#262626",
    ),
    "light": replace(
        LIGHT, surface="#e4e4e4", faint="#8a8a8a", valley="#b2b2b2", infeasible="#e4e4e4"
    ),
}
