"""Trial runs: the same method again from other starts, seeds or parameters.

They have their own evaluators, so no run counts or logs their calls. Nothing here has a widget.
"""
