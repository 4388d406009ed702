"""From a user's data to a checked sample, with its ranks, its ties and how its rows are related."""
