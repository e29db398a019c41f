"""The parts of a `Run`: its settings, parameters and slots, and how it is concluded."""
