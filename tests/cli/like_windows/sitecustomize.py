"""Windows' rules, for every Python process that finds this folder on PYTHONPATH.

Each breach is added to the file that LIKE_WINDOWS_LOG names. Calls that compiled libraries make on
their own are not seen, but the files that they hold open are.
"""

import multiprocessing
import os
import re
import sys
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

LOG = Path(os.environ["LIKE_WINDOWS_LOG"])
WATCHED = f"{LOG.parent}/"
OURS = re.compile(r"/(footfall|flows|tasks|storage|schemas)/")
FORBIDDEN_NAME = re.compile(r'[<>:"|?*\\]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)


def breach(text):
    with LOG.open("a", encoding="utf-8") as log:
        print(text, *traceback.format_stack(limit=7)[:-2], sep="\n", file=log)


def open_files():
    for process in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208
        with suppress(OSError):
            for handle in os.scandir(f"/proc/{process}/fd"):
                with suppress(OSError):
                    if handle.is_file():
                        yield str(Path(handle).readlink())


def watched(path, folder_handle=-1):
    if isinstance(path, int):
        return None
    base = Path(f"/proc/self/fd/{folder_handle}") if folder_handle not in (-1, None) else Path()
    full = (base / os.fsdecode(path)).resolve()
    return full if str(full).startswith(WATCHED) and full != LOG else None


def check_closed(path):
    if path and any(f"{each}/".startswith(f"{path}/") for each in open_files()):
        breach(f"{path} is moved or deleted while it is open")


def check_name(path):
    if not path:
        return
    if FORBIDDEN_NAME.search(path.name):
        breach(f"{path} is no name on Windows")
    with suppress(OSError):
        for other in path.parent.iterdir():
            if other.name != path.name and other.name.lower() == path.name.lower():
                breach(f"{path} differs only in case from {other.name}")


def audit(event, arguments):
    if event == "os.rename":
        source, target = watched(arguments[0], arguments[2]), watched(arguments[1], arguments[3])
        check_closed(source)
        check_closed(target)
        check_name(target)
    elif event == "os.remove":
        check_closed(watched(*arguments))
    elif event == "os.mkdir" or (event == "open" and arguments[2] & os.O_CREAT):
        check_name(watched(arguments[0]))
    elif event == "os.symlink" and watched(arguments[1]):
        breach("a symbolic link needs an administrator")
    elif event == "os.fork":
        breach("there is no fork")


def show_warning(message, category, filename, *_):
    if category is EncodingWarning and OURS.search(filename) and "site-packages" not in filename:
        breach("text is read or written in the machine's code page")


sys.addaudithook(audit)
warnings.showwarning = show_warning
_get_context = multiprocessing.get_context
multiprocessing.get_context = lambda method=None: _get_context("spawn")
