"""A course of one's own, the links to it and its PDF. Start with `own_course.py`."""
