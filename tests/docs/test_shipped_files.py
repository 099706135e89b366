"""The files beside the package agree with it."""

import re
from pathlib import Path

import yaml

import jaxtdp

ROOT = Path(__file__).parents[2]


def test_the_citation_has_the_version_of_the_package():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == jaxtdp.__version__


def test_the_readme_links_to_files_that_exist():
    """`make docs` checks the manual's own links, but the README is not part of the site."""
    targets = re.findall(r"\]\(([^):#]+)[)#]", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_the_notebooks_and_the_code_name_pages_that_exist():
    files = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("jaxtdp/**/*.py")]
    texts = " ".join(file.read_text(encoding="utf-8") for file in files)
    pages = set(re.findall(r"docs/[\w/-]+\.md", texts))
    assert pages
    assert [page for page in pages if not (ROOT / page).exists()] == []
