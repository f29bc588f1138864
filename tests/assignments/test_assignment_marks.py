"""Right answers get every mark, blank ones none, and wrong ones lose the marks that they should."""

import re
import shutil

import pytest
from assignments.classroom import answered, grade, hand_in
from assignments.secret_text import ASSIGNMENTS

# Right answers that use the random numbers in another way, and seed their studies differently.
OTHER_NUMBERS = {
    "milstein": [
        ("(2**level, count))\n    path", "(count, 2**level)).T\n    path"),
        ("np.log(U)", "np.log1p(-U)"),
        ("1 - rng.random(", "rng.random("),
    ],
    "splitting": [("(2**level, 2, count))", "(count, 2, 2**level)).T")],
    "heston": [],
    "weak": [
        ("2 * rng.binomial(moving, 0.5) - moving", "rng.multinomial(m, [1 / 6, 2 / 3, 1 / 6], shape) @ [-1, 0, 1]"),
        ("rng.random(total.shape) < 5 / 8", "rng.integers(8, size=total.shape) >= 3"),
    ],
    "quasi": [("seed=rng", "seed=int(rng.integers(2**32))"), ("f(ndtri(", "f(-ndtri(")],
}

# A slip, and hidden tests that must notice it.
SLIPS = {
    "milstein": {
        "no Itô term": (("(w**2 - h)", "w**2"), {"test-path", "test-means"}),
        "uncoupled": (("path(dW[0::2] + dW[1::2])", "path((dW[0::2] + dW[1::2])[:, ::-1])"), {"test-variance"}),
        "whole step for a half": (("MATURITY / len(b))", "MATURITY / len(np.unique(b, axis=0)))"), {"test-means"}),
    },
    "splitting": {
        "half a twin": (
            ("dW[np.arange(len(dW)) ^ 1]", "np.stack([dW[np.arange(len(dW)) ^ 1, 0], dW[:, 1]], axis=1)"),
            {"test-twin", "test-coupling"},
        ),
        "uncoupled": (("final_state(merged)", "final_state(merged[..., ::-1])"), {"test-coupling", "test-variances"}),
    },
    "heston": {
        "no Itô term": (("1 / 2 + RHO * SIGMA / 4", "1 / 2"), {"test-drift", "test-drift-flow", "test-price"}),
        "correction taken for bias": ((" / (1 - 2**-mean_slope)", ""), {"test-fit"}),
    },
    "weak": {
        "normal increments": (("2**FINEST) * ticks", "2**level / 3) * rng.normal(size=ticks.shape)"), {"test-summed"}),
        "not a die": (("< 5 / 8", "< 1"), {"test-coarse-ticks", "test-rounded"}),
    },
    "quasi": {
        "a projection": (("Z - 2 * np.outer", "Z - np.outer"), {"test-reflect"}),
        "uniforms for normals": (("ndtri(np.maximum(U, 2.0**-32))", "U"), {"test-gain"}),
    },
}


@pytest.fixture(scope="module", params=ASSIGNMENTS)
def marked(request, released, tmp_path_factory):
    """An assignment's name, and its row for each of a class of students."""
    assignment, folder = request.param, tmp_path_factory.mktemp("marks") / "class"
    name = f"{assignment}.ipynb"
    for student in ("solutions", "student"):
        (folder / student).mkdir(parents=True)
        shutil.copy(released / student / name, folder / student)
    reseeded = [*OTHER_NUMBERS[assignment], ("SEED", "SEED + 1000")]
    hand_in(folder / "other numbers" / name, answered(released, assignment, reseeded))
    for student, (change, _) in SLIPS[assignment].items():
        hand_in(folder / student / name, answered(released, assignment, [change]))
    return assignment, {student: row for (student, _), row in grade(folder, "--assignment", assignment).items()}


@pytest.mark.parametrize("student", ["solutions", "other numbers"])
def test_right_answer_scores_full_marks_and_passes_the_visible_checks(marked, student):
    row = marked[1][student]
    assert (row["lost"], row["note"], row["marks"], row["out_of"]) == ("", "", "20", "20")


def test_blank_notebook_scores_zero(marked):
    row = marked[1]["student"]
    assert row["marks"] == "0"
    assert "NotImplementedError" in row["lost"]


def test_plausible_slip_loses_some_marks_but_not_all(marked):
    assignment, rows = marked
    for student, (_, tests) in SLIPS[assignment].items():
        assert 10 <= int(rows[student]["marks"]) < 20, rows[student]
        assert tests <= set(re.findall(r"([\w-]+) \(AssertionError\)", rows[student]["lost"])), rows[student]
