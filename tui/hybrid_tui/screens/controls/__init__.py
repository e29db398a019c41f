"""The parts of a playback screen, one for each job. `keys.py` sends keys straight to them."""
