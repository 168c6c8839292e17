import doctest
import re

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

import algos
import descentlab

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if ">>>" in text_of(p)], ids=lambda p: p.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = text_of(page).replace("```", "")
    examples = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_docs_name_everything_public():
    for page, names in {
        "docs/methods.md": descentlab.METHODS,
        "docs/results.md": [*algos.Status, *algos.Kind, *algos.Event],
        "docs/api.md": {*descentlab.__all__, *algos.__all__},
    }.items():
        quoted = set(re.findall(r"`([\w-]+)[`(]", text_of(page)))
        assert set(names) - quoted == set()
    assert all(f"docs/{page.name}" in text_of("README.md") for page in PAGES[1:])


def test_links_lead_somewhere():
    links = [(p, link) for p in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", text_of(p))]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.slow
def test_the_tour_runs_in_a_real_kernel():
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    NotebookClient(
        notebook, timeout=100, resources={"metadata": {"path": ROOT / "examples"}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 4
    assert "Pure: diverged" in str(outputs)
    assert "gradient[1] is" in str(outputs)
    assert not any(output.get("name") == "stderr" for output in outputs)
