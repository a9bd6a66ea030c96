"""The two ways in which a command fails without it being a bug."""


class InputError(Exception):
    """Bad usage or input: exit status 2. The message names the cause and the fix."""


class RunError(Exception):
    """A failure while running: exit status 1."""
