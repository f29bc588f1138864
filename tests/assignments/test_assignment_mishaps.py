"""Whatever one student hands in, that student gets a row with a clear note, and the rest are marked."""

import copy
import json

import pytest
from assignments.classroom import answered, contents, grade, hand_in, manage, read_notebook
from assignments.secret_text import ASSIGNMENTS, SOURCES

ENDLESS = "import time\nwhile True:\n    print('working')\n    time.sleep(0.01)"
DEAF = f"import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n{ENDLESS}"  # as a compiled loop is
WRONG_LIMIT = ("np.exp(rho * total_variance)", "1")  # worth 3 marks


def with_cells(notebook, *codes):
    notebook["cells"] += [{"cell_type": "code", "metadata": {}, "outputs": [], "source": code} for code in codes]
    return notebook


def without(notebook, *names):
    notebook["cells"] = [cell for cell in notebook["cells"] if cell["id"] not in names]
    return notebook


def cell_named(notebook, name):
    return next(cell for cell in notebook["cells"] if cell["id"] == name)


@pytest.fixture(scope="module")
def submissions(released, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mishaps") / "hand ins"
    right, blank = answered(released, "weak"), read_notebook(released / "student" / "weak.ipynb")

    edited = answered(released, "weak", [WRONG_LIMIT])
    cell_named(edited, "weak-test-limit")["source"] = "pass"
    cell_named(edited, "weak-test-limit")["metadata"]["nbgrader"]["points"] = 100
    cell_named(edited, "weak-scheme")["source"] = "growth = call = None"
    untidy = with_cells(answered(released, "weak"), "open('litter.txt', 'w').close()", "input()", "FINEST = np = None")
    untidy["cells"].append(copy.deepcopy(cell_named(untidy, "weak-check-die")) | {"source": "1 / 0"})
    untidy["metadata"]["kernelspec"]["name"] = "a-kernel-on-my-laptop"
    notebooks = {
        "Zoë O'Brien, Ñ/weak.ipynb": right,
        "renamed/work/weak (1).ipynb": right,
        "renamed/.ipynb_checkpoints/weak (1)-checkpoint.ipynb": blank,
        "two versions/final.ipynb": right,
        "two versions/final2.ipynb": right,
        "wrong assignment/weak.ipynb": answered(released, "heston"),
        "not a notebook/weak.ipynb": [1, 2, 3],
        "edited/weak.ipynb": edited,
        "deleted/weak.ipynb": without(answered(released, "weak"), "weak-scheme", "weak-test-die", "weak-limit"),
        "untidy/weak.ipynb": untidy,
        "endless/weak.ipynb": with_cells(answered(released, "weak"), ENDLESS, DEAF),
        "crash/weak.ipynb": answered(released, "weak", [("total_variance = ", "import os; os._exit(1); _ = ")]),
        "__MACOSX/weak.ipynb": blank,
    }
    for name, notebook in notebooks.items():
        hand_in(folder / name, notebook)
    (folder / "absent").mkdir()
    (folder / "corrupt").mkdir()
    (folder / "corrupt" / "weak.ipynb").write_text(json.dumps(right)[:5000])
    return folder


@pytest.fixture(scope="module")
def before(submissions):
    return contents(submissions), contents(SOURCES)


@pytest.fixture(scope="module")
def rows(submissions, before):
    return grade(submissions, "--assignment", "weak", "--timeout", 10)


@pytest.mark.parametrize(
    ("student", "marks", "notes"),
    [
        ("Zoë O'Brien, Ñ", 20, []),
        ("absent", 0, ["weak.ipynb is missing"]),
        ("renamed", 20, ["found as work/weak (1).ipynb"]),
        ("two versions", 0, ["rename one of final.ipynb, final2.ipynb"]),
        ("wrong assignment", 0, ["holds another assignment"]),
        ("corrupt", 0, ["weak.ipynb cannot be read"]),
        ("not a notebook", 0, ["weak.ipynb cannot be read"]),
        ("edited", 17, ["edited cells restored: scheme, test-limit"]),
        ("deleted", 17, ["deleted cells restored: scheme, test-die", "answer cells not found: limit"]),
        ("untidy", 20, ["StdinNotImplementedError", "ZeroDivisionError"]),
        ("endless", 20, ["timed out after 10 s), cell"]),
        ("crash", 17, ["check-limit (crashed the kernel)"]),
    ],
)
def test_student_gets_the_marks_earned_and_a_note(rows, student, marks, notes):
    row = rows[student, "weak"]
    assert (row["marks"], row["out_of"]) == (str(marks), "20"), row
    assert bool(row["note"]) == bool(notes), row
    assert all(note in row["note"] for note in notes), row


def test_folder_left_by_an_archiver_is_not_a_student(rows):
    assert ("__MACOSX", "weak") not in rows


def test_grading_changes_neither_submissions_nor_sources(submissions, before, rows):
    assert (contents(submissions), contents(SOURCES)) == before


def test_every_assignment_gets_a_row_by_default(tmp_path):
    (tmp_path / "class" / "ada").mkdir(parents=True)
    assert list(grade(tmp_path / "class")) == [("ada", name) for name in ASSIGNMENTS]


@pytest.mark.parametrize("folder", ["", "nowhere"])
def test_folder_without_students_is_refused_and_old_marks_are_kept(tmp_path, folder):
    target = tmp_path / "marks.csv"
    target.write_text("last week's")
    result = manage("grade", tmp_path / folder, "--csv", target, check=False)
    assert result.returncode == 2
    assert "a folder for each student" in result.stderr
    assert target.read_text() == "last week's"
