"""What a run is judged by: its score, and a page that shows it."""
