# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that the library's includes point one way, and that no folder is crowded.

A file may include its own layer and those listed before it. docs/architecture.md has the
same order. `./run lint` runs this.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MOST_FILES_IN_A_FOLDER = 24

#: Each layer's folders, and the public headers that belong to it. Public headers that
#: are not named belong to the last layer.
LAYERS = (
    ("base", "api files input_error instruction_set llr"),
    ("code/matrix code/formats code/formats/arrays code/construct code/stages "
     "code/standards",
     "constellation construction diversity ldpc_code matrix_file parity_check_matrix "
     "spreader stage standard_codes trellis"),
    ("model model/fading", "air_spec channel_spec discrete gain_source link_description "
     "observation receiver_model stream_statistics"),
    ("precoding", ""),
    ("link link/codes", ""),
    ("modulation", "transmit_chain"),
    ("framing", ""),
    ("channel", "channel_model"),
    ("decode/ldpc", ""),
    ("decode/detect decode/detect/trellis", "trellis_decoder"),
    ("decode/schedule", "code_decoder multiuser_decoder windowed_decoder"),
    ("air air/burst air/clean air/ofdm air/sync air/estimate air/track", "air"),
    ("net/bursts", ""),
    ("net/protocol", "net"),
    ("net net/roles", "burst_air"),
    ("analysis/ensemble", ""),
    ("analysis/limits", "densities limits outage_limits"),
    ("analysis/precoding", "precoding_limits"),
    ("analysis/threshold", "outage threshold"),
    ("sim", "simulation"),
    ("design design/irregular design/multi_edge", "design"),
    ("plan", "planning"),
    ("blocks blocks/support", ""),
)  # fmt: skip

PUBLIC = "gnuradio/multiuser"
INCLUDE = re.compile(rf'^#include (?:"([^"]+)"|<({PUBLIC}/[^>]+)>)', re.MULTILINE)


def layer_of(name):
    """Of a file as an include names it; None if its folder is in no layer."""
    folder, stem = str(Path(name).parent), Path(name).stem
    for number, (folders, headers) in enumerate(LAYERS):
        if stem in headers.split() if folder == PUBLIC else folder in folders.split():
            return number
    return len(LAYERS) - 1 if folder == PUBLIC else None


def complaints_about(path, name):
    if (own := layer_of(name)) is None:
        yield f"{path}: its folder is in no layer of {Path(__file__).name}"
        return
    text = path.read_text()
    if not re.match(r"// SPDX[^\n]*\n+//", text):
        yield f"{path}: it does not open with a comment that says what it is"
    for include in INCLUDE.finditer(text):
        other = layer_of(include[1] or include[2])
        if other is None or other > own:
            line = text.count("\n", 0, include.start()) + 1
            yield f"{path}:{line}: {include[1] or include[2]} is in a later layer"


def complaints(root=ROOT):
    for top in (root / "lib", root / "include"):
        sources = sorted(p for p in top.rglob("*") if p.suffix in (".cc", ".h"))
        for path in sources:
            if (name := path.relative_to(top)).parts[0] != "tests":
                yield from complaints_about(path, name)
        folders = [path.parent for path in sources if top.name == "lib"]
        for folder in sorted(set(folders)):
            if folders.count(folder) > MOST_FILES_IN_A_FOLDER:
                yield f"{folder}: it has more than {MOST_FILES_IN_A_FOLDER} sources"


if __name__ == "__main__":
    sys.exit("\n".join(complaints()) or None)
