"""A fictional listed-property market, and the story that `paasche demo` tells with it.

`companies`, `exchanges` and `script` say what exists and what happens. `market` plays that out day
by day, with the companies' `reports` and `disclosures`, and `family` launches the shipped indexes.
`files` writes it all down as a user would receive it, `story` records it, and `screen` shows the
result.
"""
