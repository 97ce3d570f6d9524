"""The errors that reach a user as one line, without a traceback."""


class InputError(ValueError):
    """Bad usage or input. The message names the cause; the command exits with 2."""


class ToolError(RuntimeError):
    """A simulator, synthesis tool or board failed. The command exits with 1."""
