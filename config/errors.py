"""The error that a user can mend."""


class InputError(Exception):
    """Bad input. The message names the file, the line or key, the cause and the mend.

    The command line prints it without a traceback and exits with 2.
    """
