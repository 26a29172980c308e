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


def test_the_precoding_listing():
    exec(*listings("docs/precoding.md", "python"), {})


def test_the_network_listing():
    multiuser.write_net_key("net.key")
    exec(*listings("docs/network.md", "python"), {})


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r'(?:\]\(|src=")([^)#"]+)', page.read_text()):
            assert (page.parent / target).exists(), page


@pytest.mark.parametrize(
    "page",
    [
        "docs/link-file.md",
        "docs/discrete.md",
        "docs/idma.md",
        "docs/qam.md",
        "docs/channels.md",
        "docs/precoding.md",
    ],
)
def test_the_link_listings(page):
    (text,) = listings(page, "yaml")
    assert multiuser.simulate(multiuser.Link.parse(text), frames=10).points[0].fer == 0


def test_the_link_to_plan_is_that_of_the_demo():
    asked = multiuser.Link.parse(*listings("docs/planning.md", "yaml"))
    planned = multiuser.Link.load("ic-hk-2rx")
    assert asked.gains_db == planned.gains_db
    assert multiuser.limits(planned).stream_rates == pytest.approx([2, 2], abs=0.01)


def run_in_shell(listing):
    path = {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"}
    subprocess.run(["sh", "-ec", listing], env=os.environ | path, check=True, timeout=200)


@pytest.mark.parametrize(
    "page",
    [
        "docs/radios.md",
        "docs/radios/collisions.md",
        "docs/radios/real-band.md",
        "docs/network.md",
    ],
)
def test_the_rehearsal(page):
    for listing in listings(page, "sh"):
        run_in_shell(listing)


def test_the_tutorial():
    page = "docs/tutorial.md"
    Path("mine.yml").write_text(*listings(page, "yaml"))
    for listing in listings(page, "sh"):
        run_in_shell(listing)
    exec(*listings(page, "python"), {})
    found, text = multiuser.threshold("best.yml"), (ROOT / page).read_text()
    assert f"{found.limit_snr_db:.1f} dB" in text
    assert found.threshold_snr_db == pytest.approx(-2.5, abs=0.1)
    assert multiuser.Link.load("own.yml").length == 2048


def test_the_noma_figures():
    page = "docs/noma.md"
    Path("two.yml").write_text(*listings(page, "yaml"))
    listing = "".join(listings(page, "sh"))
    quick = listing.replace("--user-errors 100", "--frames 50")
    run_in_shell(re.sub(r":(-?)0\.0[35]:", r":\g<1>0.3:", quick))
    assert {path.name for path in Path().glob("*.png")} == set(
        re.findall(r"[\w-]+\.png", listing)
    )
    exec(*listings(page, "python"), {})


def test_links_to_sections_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for file, section in re.findall(r"\]\(([^)#]*)#([^)]+)", page.read_text()):
            text = (page.parent / (file or page.name)).read_text().lower()
            titles = re.findall(r"^#+ (.*)", text, re.MULTILINE)
            assert section in [
                re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles
            ]
