"""Runs on record: their summaries, their folders, and replay."""
