"""The protocols of GPS receivers. docs/receivers.md says what is read of each."""
