"""What goes into the book. tests/browser/test_site.py builds and reads it."""

import nbformat
import pytest

from course.commands import editions, main, site
from course.commands.site import chapters, hosting
from course.commands.slides.drawing import Drawn
from course.core import bundled
from course.exercises import registry


def cells_of(folder, name):
    return nbformat.read(bundled.folder(folder) / f"{name}.ipynb", 4).cells


@pytest.mark.parametrize("name", registry.notebooks())
def test_answers_are_folded_or_left_out(name):
    built, learners = cells_of("solutions", name), cells_of("lessons", name)
    answers = {cell.source for cell in built} - {cell.source for cell in learners}
    drawn = Drawn(name, [], built, {})
    folded, inside = set(), False
    for cell in chapters.chapter(drawn, learners, {}, answers=True).cells:
        inside = cell.source.endswith("answer</summary>\n") or (
            inside and cell.source != "</details>"
        )
        assert inside or cell.source not in answers
        folded |= {cell.source} if inside else set()
    assert answers <= folded and len(answers) > len(list(filter(editions.is_answer, built)))
    bare = chapters.chapter(drawn, learners, {}, answers=False)
    assert not answers & {cell.source for cell in bare.cells}
    assert not (name.startswith("problems") and "✓" in nbformat.writes(bare))


def test_a_new_build_removes_the_last_and_nothing_else(tmp_path):
    out = tmp_path / "out"
    for name in ("first", "second"):
        (tmp_path / name / "inner").mkdir(parents=True)
        (tmp_path / name / "inner" / name).touch()
        site._publish(tmp_path / name, out)
        (out / "CNAME").touch()
    assert {p.name for p in out.rglob("*")} == {".course-site", "CNAME", "inner", "second"}


@pytest.mark.parametrize("ending", ["", "/", ".git"])
def test_a_repository_is_known_by_any_of_its_addresses(ending):
    assert hosting.Repository.at(f"https://github.com/a-b/c.d{ending}").path == "a-b/c.d"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--repository", "https://example.org/a/b"], "from GitHub only"),
        (["--repository", 'https://github.com/a/b" && rm'], "must be like"),
        (["--frames", "1"], "between 2 and 100"),
        (["--out", __file__], "is a file"),
        ([], "not from this command"),
    ],
)
def test_bad_arguments_are_named_before_any_work(arguments, message, tmp_path, capsys):
    (tmp_path / "mine.txt").touch()
    assert main(["site", "--out", str(tmp_path), *arguments]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]
