"""From a file, as agencies, vendors and spreadsheets lay it out, to columns of numbers."""
