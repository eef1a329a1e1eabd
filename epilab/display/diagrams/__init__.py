"""A model as boxes and arrows. Start with `diagram.py`."""
