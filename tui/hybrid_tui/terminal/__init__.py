"""Real images in the terminal: what it can show, and how they get there and away again.

textual-image is not used. It must ask the terminal before the app starts, which is a wait where
there is no answer and stray keys where it is late; and it encodes on the UI thread, for 0.3 s
a map.

This needs private parts of Textual, which any release may change. `driver.py` checks its own
before the app starts, and `overlay.py` guards each use of the rest. If one fails, the map is cells.
"""
