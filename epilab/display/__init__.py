"""Plots, figures and explorers. Start with `figure.py`. Flow diagrams are in `diagrams/`."""
