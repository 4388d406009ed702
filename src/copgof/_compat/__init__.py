"""What keeps the promises of earlier releases: their module paths, names and stored formats."""
