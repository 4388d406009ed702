"""Findings as data, and their words: notes, departures, refusals and printed results."""
