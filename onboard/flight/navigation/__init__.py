"""The navigator: what is done with each measurement, and when."""
