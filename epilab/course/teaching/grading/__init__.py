"""From a download to marks and feedback, and back to the platform. Start with `grade.py`."""
