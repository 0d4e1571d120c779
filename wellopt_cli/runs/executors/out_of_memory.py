"""Running out of memory, in whichever way it shows."""

import errno

_SIGNS = ("failed to map segment", "cannot allocate memory", "can't start new thread", "paging file is too small")


def memory_advice(error: BaseException) -> str | None:
    """What to tell the user, or None if the error is not for want of memory."""
    cause: BaseException | None = error
    while cause is not None and not _is_shortage(cause):
        cause = cause.__cause__ or cause.__context__
    if cause is None:
        return None
    detail = f" ({str(cause).splitlines()[0][:200]})" if str(cause) else ""
    return (
        f"Out of memory{detail}. What was saved is intact. Give the command more memory, or use fewer --workers or "
        "--runs at a time. CMA-ES needs memory for the square of its number of variables, so with thousands of them "
        "use fewer control steps, `basis: svd` or EnOpt."
    )


def _is_shortage(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    loading_or_starting = isinstance(error, ImportError | OSError | RuntimeError)
    return loading_or_starting and any(sign in str(error).lower() for sign in _SIGNS)
