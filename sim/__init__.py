"""The ground: files, replay, simulation, scoring and reports. It has no public Python API."""
