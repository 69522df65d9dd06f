"""Trains the networks of the cloud. Each has a module of its name that holds a RECIPE."""
