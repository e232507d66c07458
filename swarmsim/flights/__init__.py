"""Building flights that keep every limit. Built-in planners and exports share this package, but it is not public.

Within it, a level vector or a direction is the complex number east + north·j, and a direction has size 1.
"""
