"""Press Ctrl-C in the console of the Windows process whose number is the argument.

Only a process that shares a console can do that, so this one leaves its own and joins the other.
"""

import ctypes
import signal
import sys

if __name__ == "__main__":
    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.FreeConsole()
    if not (
        kernel.AttachConsole(int(sys.argv[1]))
        and kernel.SetConsoleCtrlHandler(None, True)  # This process itself ignores the key.
        and kernel.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
    ):
        raise ctypes.WinError(ctypes.get_last_error())
