"""Errors that the command line reports in one message, without a traceback."""


class WelloptError(Exception):
    """The work could not be done."""

    exit_code = 1


class InputError(WelloptError):
    """The user's input is wrong. The message names the file, the place and the mend."""

    exit_code = 2
