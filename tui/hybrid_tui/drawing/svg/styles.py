"""The looks of the roles, as a style sheet and as symbols."""

from hybrid_tui.drawing import styling
from hybrid_tui.drawing.colours import DARK, LIGHT, Colours, blended
from hybrid_tui.drawing.svg.elements import path_data
from hybrid_tui.scene.basin_map import FILLS
from hybrid_tui.scene.roles import BANDS, LOOKS, SERIES_DASHES, Dash

SERIES_CLASSES = 12


def style_sheet(colours: Colours, within: str = ".scene") -> str:
    """The looks of all roles in one theme. A page may hold one for light and one for dark."""

    def paint_rule(colour: str, dash: Dash) -> str:
        dashes = ",".join(map(str, styling.DASHES[dash])) or "none"
        return f"stroke:{colour};fill:{colour};stroke-dasharray:{dashes}"

    rules = {
        "text": f"font-family:'DejaVu Sans',Verdana,sans-serif;font-size:{styling.FONT_SIZE - 1}px",
        ".paper": f"fill:{colours.background}",
        ".halo": f"{paint_rule(colours.background, 'solid')};stroke-width:3;opacity:.75",
        ".words": f"fill:{colours.muted}",
        ".heading": f"fill:{colours.text}",
        ".frame": f"stroke:{colours.faint};fill:none",
        ".infeasible": f"fill:{colours.bands[BANDS]};opacity:.72",
        ".hatch": f"stroke:{colours.faint};stroke-width:.6",
    }
    for tone, band in enumerate(colours.bands[:BANDS]):
        line = blended(band, colours.text, 1.5 * colours.contour_contrast)
        rules[f".band{tone}"] = f"fill:{band};stroke:{line};stroke-width:.7"
    for fill in FILLS:
        rules[f".{fill.name}"] = f"fill:{colours.of_fill(fill)}"
    for role, look in LOOKS.items():
        if role != "contour":
            colour, width = getattr(colours, look.colour), styling.LINE_WIDTHS[look.weight]
            rules[f".{role}"] = f"{paint_rule(colour, look.dash)};stroke-width:{width}"
    for series in range(SERIES_CLASSES):
        dash = SERIES_DASHES[series % len(SERIES_DASHES)]
        rules[f".series{series}"] = paint_rule(colours.nth(series), dash)
    return "\n".join(f"{within} {selector}{{{rule}}}" for selector, rule in rules.items())


def page_style_sheet() -> str:
    """For a web page, which follows the reader's choice of light or dark, and prints in light."""
    dark = f"@media screen and (prefers-color-scheme: dark) {{\n{style_sheet(DARK)}\n}}"
    return f"{style_sheet(LIGHT)}\n{dark}\n"


def symbol_definitions() -> str:
    """Every page that shows scenes needs these once."""

    def stroke(each: styling.Stroke) -> str:
        outlined = f'fill="none" stroke-width="{styling.SYMBOL_LINE_WIDTH}"'
        paint = 'stroke="none"' if each.filled else outlined
        return f'<path d="{path_data(each.points, exact=True)}" {paint}/>'

    groups = (
        f'<g id="{symbol_id(name)}" stroke-dasharray="none">{"".join(map(stroke, strokes))}</g>'
        for name, strokes in styling.SYMBOLS.items()
        if strokes
    )
    return f"<defs>{''.join(groups)}</defs>"


def symbol_id(symbol: str) -> str:
    return symbol.replace(" ", "-")
