# SPDX-License-Identifier: GPL-3.0-or-later
"""Key files, which hold 64 hexadecimal digits."""

import os
import re
import secrets
from pathlib import Path

from ..multiuser_python import InputError, read_text_file
from ..simulation import PathLike

KEY_BYTES = 32


def write_net_key(path: PathLike) -> None:
    """Makes a new key, in a new file that only its owner can read."""
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise InputError(f"{path}: it exists, and may be a network's only key") from None
    try:
        with open(descriptor, "w") as file:
            print(secrets.token_hex(KEY_BYTES), file=file)
    except OSError as error:
        os.unlink(path)
        raise OSError(error.errno, error.strerror, str(path)) from None


def read_net_key(path: PathLike) -> bytes:
    """White space does not count."""
    digits = "".join(read_text_file(Path(path), 4096).split())
    if not re.fullmatch(f"[0-9A-Fa-f]{{{2 * KEY_BYTES}}}", digits):
        raise InputError(
            f"{path}: a key file has {2 * KEY_BYTES} hexadecimal digits and nothing "
            "else; `gr_multiuser net key FILE` makes one"
        )
    return bytes.fromhex(digits)
