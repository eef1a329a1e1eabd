"""What a built page adds to a notebook: the hooks that `course/extension.py` sets up."""
