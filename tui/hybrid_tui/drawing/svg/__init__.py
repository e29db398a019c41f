"""Draw a scene as SVG. A shape's kind and role are its classes, and a style sheet colours them."""

from hybrid_tui.drawing.svg.picture import SvgPicture
from hybrid_tui.drawing.svg.styles import page_style_sheet, style_sheet, symbol_definitions
from hybrid_tui.drawing.svg.whole import figure

__all__ = ["SvgPicture", "figure", "page_style_sheet", "style_sheet", "symbol_definitions"]
