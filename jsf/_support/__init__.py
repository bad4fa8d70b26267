"""Checks, chunks and memory: no mathematics, and no knowledge of views."""

__all__: list[str] = []
