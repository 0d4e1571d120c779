"""Ctrl-C as a terminal sends it: to a command and all its workers, and not to the tests."""

import os
import subprocess
import sys

OWN_TERMINAL = {"creationflags": subprocess.CREATE_NO_WINDOW} if os.name == "nt" else {"start_new_session": True}

# On Windows only a process that shares a console can send Ctrl-C to it.
_PRESS_CTRL_C = """
import ctypes, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
assert windows.AttachConsole(int(sys.argv[1]))
windows.SetConsoleCtrlHandler(None, True)
assert windows.GenerateConsoleCtrlEvent(0, 0)
"""


def signal_all(process, number):
    """`process` was started with OWN_TERMINAL. On Windows the signal is always Ctrl-C."""
    if os.name == "nt":
        subprocess.run([sys.executable, "-c", _PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, number)
