"""A synthetic corpus of songs, with the right answers beside them."""

from tercio.demo.archive import write_demo

__all__ = ["write_demo"]
