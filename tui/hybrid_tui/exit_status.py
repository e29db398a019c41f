"""What the process tells the shell as it ends."""

FAILED = 1
BAD_INPUT = 2
# By the shell's custom, 128 and the number of the signal: SIGINT, then SIGPIPE.
INTERRUPTED = 130
CLOSED_PIPE = 141
