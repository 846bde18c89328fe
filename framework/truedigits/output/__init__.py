"""Printing, saving and drawing values with their errors."""
