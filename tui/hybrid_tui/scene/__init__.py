"""What the map shows of a step, as shapes that cells, pixels and SVG can all draw.

A method's declared geometry becomes *figures* in the space of its variables, and those become the
*shapes* of a scene in one plane. Nothing here knows a method or a fact by name.

A *place* is a position in the space of the variables, and a *spot* is one in the plane or the
picture. A *share* is a fraction, such as a coordinate that runs from 0 to 1 across a window.
"""
