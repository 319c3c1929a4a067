"""Counts of people and events, and tables of two or more categories."""
