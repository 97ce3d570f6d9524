"""A core on a board, behind a UART. `project` builds one; `Connection` talks to it."""

from ross_svd.board.connection import DEFAULT_BAUD, DEFAULT_TIMEOUT, Connection

__all__ = ["DEFAULT_BAUD", "DEFAULT_TIMEOUT", "Connection"]
