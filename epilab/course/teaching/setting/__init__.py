"""Setting homework: the keys, and a notebook for each student. Start with `assigning.py`."""
