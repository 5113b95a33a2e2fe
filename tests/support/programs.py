"""The outside programs that a test may run.

While the tests run, PATH holds only what every Unix has, and what the current test has asked for
with `require`. So a test that forgets to ask fails where the program is installed too.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

SYSTEM_PATH = "/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin"
FULL_PATH = os.environ.setdefault("BUCKET_TEST_PATH", f"{os.environ.get('PATH', '')}:{SYSTEM_PATH}")
_EVERYWHERE = (
    "sh env cat chmod chown cp cut echo find grep gzip head ls mkdir mv printf rm sed sleep sort"
    " tail tar test touch tr uname wc"
)
_folder = None
_asked = []


def narrow_path():
    """Give the folder that now stands in for PATH."""
    global _folder
    _folder = Path(tempfile.mkdtemp(prefix="bucket-programs-"))
    for name in _EVERYWHERE.split():
        if path := shutil.which(name, path=FULL_PATH):
            (_folder / name).symlink_to(path)
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), str(_folder)])
    return _folder


def forget_required():
    while _asked:
        _asked.pop().unlink()


def require(program):
    """The path of a program. Without it a test skips, except in CI, which skips none."""
    path = shutil.which(program, path=FULL_PATH)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    if _folder and not (_folder / program).exists():
        (_folder / program).symlink_to(path)
        _asked.append(_folder / program)
    return path
