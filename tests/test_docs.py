"""Everything that the manual and the examples show has to run."""

import doctest
import importlib
import json
import pkgutil
import re
import runpy
import sys
from pathlib import Path

import dwave.system
import pytest
from matplotlib import pyplot

import dwave_admm_composite
from benchmarks.peers import gurobi
from benchmarks.solvers import mock_qpu

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
SHOWN_OUTPUT = re.compile(r"^print\(.*\)  # (.*)$", re.MULTILINE)
EXAMPLES = {  # proven by Gurobi
    "assignment.py": "total cost: 425",
    "children.py": "tabu: profit 8031",
    "deliveries.py": "driving: 198 minutes",
    "knapsack.py": "profit: 25822",
    "larger_than_the_chip.py": "blocks of 16 in each call",
    "schedule.py": "makespan: 11",
    "portfolio.py": "at a risk of 0.4282%",
    "qpu.py": "profit: 9478",
}


@pytest.fixture(autouse=True)
def no_real_qpu(monkeypatch, tmp_path):
    monkeypatch.setattr(dwave.system, "DWaveSampler", lambda: mock_qpu("pegasus", [4]))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_python_blocks_print_what_their_comments_show(page, capsys):
    code = "\n".join(PYTHON_BLOCK.findall(page.read_text()))
    exec(compile(code, page, "exec"), {"__name__": "__main__"})
    printed = capsys.readouterr().out.splitlines()
    assert [shown for shown in SHOWN_OUTPUT.findall(code) if shown not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_tutorial_prints_and_draws_what_is_stored(capsys):
    cells, names = json.loads((ROOT / "docs/tutorial.ipynb").read_text())["cells"], {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        pyplot.close("all")
        exec("".join(cell["source"]), names)
        printed, stored = capsys.readouterr().out, cell["outputs"]
        if "varies" not in cell["metadata"].get("tags", ()):
            assert printed == "".join(line for part in stored for line in part.get("text", ()))
        assert len(pyplot.get_fignums()) == sum("image/png" in p.get("data", ()) for p in stored)
    assert names["result"].first.energy == pytest.approx(gurobi.solve(names["cqm"]).energy)


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)", (ROOT / "docs/api.rst").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(dwave_admm_composite.__all__)


def test_docstrings():
    modules = pkgutil.walk_packages(dwave_admm_composite.__path__, "dwave_admm_composite.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_print_their_optimum(script, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script.name, "--mock"])
    runpy.run_path(str(script), run_name="__main__")
    assert EXAMPLES[script.name] in capsys.readouterr().out
