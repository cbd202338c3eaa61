"""The wire format of docs/packets.md."""
