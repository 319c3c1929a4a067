"""Physiological markers from raw signals, beat by beat and breath by breath."""
