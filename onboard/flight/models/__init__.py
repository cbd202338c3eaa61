"""Time, frames, forces and orbital motion."""
