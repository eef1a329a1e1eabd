"""Personal homework on top of nbgrader. Start with `commands.py`.

The files here are those that `setting/` and `grading/` share. Grading folders and handouts import
from `folder`, `hooks`, `marking` and `self_check`, so those four stay where they are.
"""
