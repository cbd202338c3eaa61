"""A camera on board sights known landmarks, or the Earth's centre, against the stars."""
