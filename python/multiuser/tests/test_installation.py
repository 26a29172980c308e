# SPDX-License-Identifier: GPL-3.0-or-later
"""An installation, used as a stranger would: from C++, and to be removed again."""

import os
import re
import site
import subprocess
from pathlib import Path

import yaml
from gnuradio import multiuser
from record_release import RELEASES
from support import ROOT, install


def shell(*words):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(words, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


NAMES_IN_THE_MANUALS = """
auto* const make = &gr::multiuser::make_nr_code;
const auto add = &gr::multiuser::ldpc_code::add_llrs;
const auto mother = &gr::multiuser::ldpc_code::mother;
"""


def test_a_cpp_program_finds_the_package():
    prefix = install(Path("préfix with blanks").resolve())
    source = prefix / "share/gr-multiuser/examples/cpp"
    headers = {
        name
        for path in RELEASES.glob("*/headers.txt")
        for name in path.read_text().split()
    }
    with open(source / "count_errors.cc", "a") as program:
        program.writelines(
            f"#include <gnuradio/multiuser/{one}>\n" for one in sorted(headers)
        )
        program.write(NAMES_IN_THE_MANUALS)
    shell("cmake", "-S", source, "-B", "b", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", "b")
    curve = multiuser.simulate("ic-sud-half-2k", [-1, 0, 2], frames=200)
    expected = [f"{p.snr_db:g} dB: {p.frame_errors}/200" for p in curve.points]
    assert shell("b/count_errors").splitlines() == expected


def test_uninstalling_removes_all_but_the_users_files():
    prefix = install(Path("préfix with blanks").resolve())
    (package,) = prefix.glob("**/*-packages/gnuradio/multiuser")
    shell("python3", "-m", "compileall", "-q", package / "cli")
    mine = prefix / "share/gr-multiuser/examples/mine.grc"
    mine.write_text("mine")
    shell("cmake", "-P", prefix / "share/gr-multiuser/uninstall.cmake")
    assert [path for path in prefix.rglob("*") if not path.is_dir()] == [mine]
    assert not package.exists() and not (prefix / "include/gnuradio/multiuser").exists()


def test_the_default_prefix_is_on_pythons_path(monkeypatch):
    monkeypatch.setenv("DESTDIR", str(root := Path("root").resolve()))
    install("/usr/local")
    (package,) = root.glob("**/*-packages/gnuradio/multiuser")
    assert f"/{package.parents[1].relative_to(root)}" in site.getsitepackages()


def test_the_manifests_and_the_package_agree():
    manifest = yaml.safe_load((ROOT / "MANIFEST.yml").read_text())
    head, description = (ROOT / "MANIFEST.md").read_text().split("---")
    assert manifest == yaml.safe_load(head) | {
        "description": description.strip(),
        "file_format": 1,
    }
    # As the module browser of GNU Radio Companion wants them.
    for key in "title brief website repo license description".split():
        assert isinstance(manifest[key], str)
    for key in "author copyright_owner dependencies gr_supported_version tags".split():
        assert isinstance(manifest[key], list) and {*map(type, manifest[key])} == {str}
    packaged = re.search(r"\((.*?)\)", (ROOT / "debian/changelog").read_text())[1]
    assert manifest["version"] == packaged == multiuser.__version__


def test_no_binding_is_tied_to_a_headers_hash():
    build_files = [ROOT / "python/multiuser/CMakeLists.txt"]
    for path in [*build_files, *(ROOT / "python/multiuser/bindings").iterdir()]:
        assert not re.search("HEADER_FILE_HASH|GR_PYBIND_MAKE", path.read_text())
