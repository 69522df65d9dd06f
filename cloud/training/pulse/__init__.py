"""Trains the edge's pulse network. See docs/training.md."""
