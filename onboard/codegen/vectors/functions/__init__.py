"""Single functions of the library are called by themselves, with what the Python source returns.

An episode shows only what reaches the telemetry. These calls also show a series' last term, or a
limit that no episode comes near. Their arguments are those of the episodes, and variations on them.
"""
