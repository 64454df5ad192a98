"""The exceptions, one for each failing exit status of the command."""


class Error(Exception):
    """The base of our exceptions."""


class InputError(Error, ValueError):
    """The input is malformed, or past a documented limit."""


class CheckError(Error, ArithmeticError):
    """A check of your claim, or of our own work, failed."""


class MachineError(Error, RuntimeError):
    """The machine failed us: disk, GPU or memory."""


class InputWarning(UserWarning):
    """Part of the input was skipped or guessed, or stands in for what was given."""


# A traceback then shows the name under which each can be caught.
for kind in (Error, InputError, CheckError, MachineError, InputWarning):
    kind.__module__ = "ranksieve"
