"""Figures. Importing this package does not import matplotlib, which is optional."""
