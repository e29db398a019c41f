"""Draw a scene as SVG. A shape's kind and role are its classes, and a style sheet colours them."""

from hybrid_tui.drawing.svg.elements import LINE, MARGIN, safe, text, text_width
from hybrid_tui.drawing.svg.picture import SvgPicture
from hybrid_tui.drawing.svg.styles import page_style_sheet, style_sheet, symbol_definitions
from hybrid_tui.scene.shapes import Scene

__all__ = ["SvgPicture", "figure", "page_style_sheet", "style_sheet", "symbol_definitions"]


def figure(
    scene: Scene, title: str = "", width: int = 560, name: str = "map", head: str = ""
) -> str:
    """A scene's picture with its title, axes and key, as one `svg` element.

    `name` must be unique in its page, and `head` goes inside the element, at its start.
    """
    picture = SvgPicture(scene, width)
    height = picture.size[1]
    left = MARGIN + 8 + max((text_width(label) for _, label in scene.up.ticks), default=0)
    left = round(max(left, MARGIN + text_width(scene.up.name) / 2))
    headings = [each for each in (title, " · ".join(picture.notes)) if each]
    top = round(MARGIN + LINE * (len(headings) + 1) + 4)
    key, key_height = picture.key(width)
    below = top + height + 2 * LINE + 12
    right, bottom = left + width + 2 * MARGIN, round(below + key_height + MARGIN)
    heading = "".join(
        text(left, MARGIN + LINE * (row + 0.7), words, "words" if row else "heading")
        for row, words in enumerate(headings)
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" class="scene" role="img" '
        f'viewBox="0 0 {right} {bottom}" width="{right}" height="{bottom}" stroke-linejoin="round">'
        f"<title>{safe(title or scene.title)}</title>{head}"
        f'<rect class="paper" width="{right}" height="{bottom}"/>{heading}'
        f'<svg x="{left}" y="{top}" width="{width}" height="{height}">'
        f"{picture.field(f'{name}-infeasible')}{picture.move()}</svg>"
        f'<g transform="translate({left} {top})">{picture.axes()}</g>'
        f'<g transform="translate({left} {below:.0f})">{key}</g></svg>'
    )
