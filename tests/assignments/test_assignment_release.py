"""What is handed out is complete, and gives nothing away."""

import re

import nbformat
import pytest
from assignments.classroom import manage
from assignments.secret_text import ASSIGNMENTS, MARKERS, leaks, secret_lines
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_student_notebook_holds_no_solution_or_output(released, assignment):
    path = released / "student" / f"{assignment}.ipynb"
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not leaks([path])
    assert not any(marker in cell.source for cell in notebook.cells for marker in MARKERS)
    assert not any(cell.get("outputs") for cell in notebook.cells)


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_search_finds_every_secret_line_where_it_is(released, assignment, tmp_path):
    lines = secret_lines(assignment)
    assert len(lines) > 30
    page = tmp_path / "page.html"
    page.write_text(highlight("\n".join(lines), PythonLexer(), HtmlFormatter()), encoding="utf-8")
    for path in (released / "solutions" / f"{assignment}.ipynb", page):
        assert lines <= {line for _, line in leaks([path])}


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_each_part_is_worth_what_its_heading_says(released, assignment):
    promised, given = [], []
    for cell in nbformat.read(released / "student" / f"{assignment}.ipynb", as_version=4).cells:
        for marks in re.findall(r"^## .*\((\d+) marks\)$", cell.source, re.MULTILINE):
            promised.append(int(marks))
            given.append(0)
        if points := cell.metadata.get("nbgrader", {}).get("points"):
            given[-1] += points
    assert promised == given
    assert sum(given) == 20


def test_publish_writes_the_student_notebooks_and_nothing_else(released, tmp_path):
    manage("publish", tmp_path / "site" / "assignments")
    published = {path.name: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert set(published) == {f"{name}.ipynb" for name in ASSIGNMENTS}
    assert published == {path.name: path.read_bytes() for path in (released / "student").iterdir()}
