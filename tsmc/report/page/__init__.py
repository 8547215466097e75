"""The HTML report is one file that works offline.

`html.py` fills in `page.html`. In the part headed Explore, the scripts let the reader choose a view
of the numbers that `data.py` embeds, starting from the one that `opening_view.py` picks.
"""
