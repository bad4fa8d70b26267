"""Checks, chunks, memory and progress: no mathematics, and no knowledge of views."""
