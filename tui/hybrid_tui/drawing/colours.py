"""The two themes. The hues are Okabe and Ito's, which colour-blind viewers can tell apart."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from rich.style import Style
from textual.color import Color
from textual.theme import Theme

BANDS = 12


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
    """The landscape runs from this, where it is best, to the background."""
    infeasible: str

    @cached_property
    def bands(self) -> tuple[str, ...]:
        """Shades from best to worst, and then the same again for infeasible ground."""
        ground = Color.parse(self.background)
        return tuple(
            Color.parse(start).blend(ground, 0.95 * (band / (BANDS - 1)) ** 0.75).hex
            for start in (self.valley, self.infeasible)
            for band in range(BANDS)
        )

    def nth(self, index: int) -> str:
        return self.series[index % len(self.series)]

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


@lru_cache(maxsize=4096)
def style(colour: str, background: str, bold: bool = False) -> Style:
    return Style(color=colour, bgcolor=background, bold=bold)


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
    valley="#1d5f96",
    infeasible="#4a3a3a",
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
    infeasible="#c9bdb8",
)
THEMES = {colours.name: colours for colours in (DARK, LIGHT)}
