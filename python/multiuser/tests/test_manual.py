# SPDX-License-Identifier: GPL-3.0-or-later
"""The code in the README and in docs/ runs."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from gnuradio import multiuser
from support import BUILD, ROOT


def listings(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_python_listings(page):
    names = {}
    for listing in listings(page, "python"):
        exec(listing, names)
    fer = names["curve"].column("fer")
    assert fer[0] > fer[-1] > 0


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), page


@pytest.mark.parametrize(
    "page", ["docs/link-file.md", "docs/discrete.md", "docs/idma.md"]
)
def test_the_link_listings(page):
    (text,) = listings(page, "yaml")
    assert multiuser.simulate(multiuser.Link.parse(text), frames=10).points[0].fer == 0


@pytest.mark.parametrize("page", ["docs/radios.md"])
def test_the_shell_listings(page):
    path = {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"}
    for listing in listings(page, "sh"):
        subprocess.run(
            ["sh", "-ec", listing], env=os.environ | path, check=True, timeout=200
        )
