"""Faults that batch jobs meet, and checks that a run comes through them."""
