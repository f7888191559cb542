"""A fictional listed-property market, and the story that `paasche demo` tells with it.

`companies`, `exchanges` and `script` say what exists and what happens. `market` plays that out day
by day, `files` writes it down as a user would receive it, `story` imports it, and `screen` shows
the result. A new capability adds a chapter to `story` and a section to `screen`.
"""
