"""Facts -> market matrices -> security timelines -> holdings -> levels, and SQL read models.

Days are ordinals (`date.toordinal()`). Matrices have a row a day and a column a security.
"""
