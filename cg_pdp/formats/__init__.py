"""Reading and writing problems and plans.

`files.py` recognises a file's format and calls its reader. `support.py` is how a writer states which fields it holds,
and `route_limits.py` names the limits on a route in each format.
"""
