"""Student notebooks: the chapters without their solutions, in Markdown that any Jupyter shows."""

import re
from collections.abc import Iterator
from copy import deepcopy
from itertools import count
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from linpred_core.course.sources import SOURCE_FOLDER

INSTRUCTIONS = (
    "> **Worksheet.** Run the chapter first, since the exercises at the end use its results. "
    "The check after a computing exercise fails, with a hint, until your answer is right."
)
_EXERCISE = re.compile(r"```\{exercise\} (.*)\n:label: \S+\n+([\s\S]*)\n```")


def _plain(text: str, equations: list[str]) -> str:
    def equation(found: re.Match[str]) -> str:
        return f"({equations.index(found[1]) + 1})" if found[1] in equations else "(?)"

    def quotation(found: re.Match[str]) -> str:
        return "\n".join(f"> {line}" for line in found[1].split("\n"))

    text = re.sub(r"\$\$ \(([\w-]+)\)", lambda m: f"\\tag{{{equations.index(m[1]) + 1}}}\n$$", text)
    text = re.sub(r"\{eq\}`([^`]+)`", equation, text)
    text = re.sub(r"\[([^\]]+)\]\(bibliography\.md\)", r"\1", text)
    text = re.sub(r"\{(?:doc|term|ref)\}`([^`<]+?)(?: <[^`]*>)?`", r"\1", text)
    text = re.sub(r"```\{(?:note|warning)\}\n([\s\S]*?)\n```", quotation, text)
    text = re.sub(r"```\{\w[\w-]*\}.*\n```\n?", "", text)  # tables that the site fills in
    return re.sub(r"^\([\w-]+\)=\n|\[([^\]]+)\]\(#[\w-]+\)", lambda m: m[1] or "", text, flags=re.M)


def _student_cells(cells: list[NotebookNode], numbers: Iterator[int]) -> Iterator[NotebookNode]:
    in_solution, checked = False, False
    for cell in cells:
        tags = cell.metadata.get("tags", [])
        if cell.source.startswith("```{solution-start}"):
            in_solution, checked = True, False
        elif cell.source.startswith("```{solution-end}"):
            in_solution = False
            if not checked:
                yield new_markdown_cell("*Your answer:*")
        elif "check" in tags:
            name = re.findall(r"check_answer\(\s*(\w+)", cell.source)[0]
            yield new_code_cell(f"{name} = ...")
            yield new_code_cell(cell.source, metadata={"tags": ["check"]})
            checked = True
        elif exercise := _EXERCISE.fullmatch(cell.source):
            yield new_markdown_cell(f"### Exercise {next(numbers)}: {exercise[1]}\n\n{exercise[2]}")
        elif not in_solution and "original" not in tags:
            is_code = cell.cell_type == "code"
            yield new_code_cell(cell.source) if is_code else new_markdown_cell(cell.source)
            if caption := cell.metadata.get("mystnb", {}).get("figure", {}).get("caption"):
                yield new_markdown_cell(f"*{caption}*")


def _chapters(folder: Path) -> dict[str, NotebookNode]:
    """The notebooks in the order of the book's contents."""
    contents = (folder.parent / "_toc.yml").read_text(encoding="utf-8")
    pages = re.findall(r"^[ -]*(?:root|file): *(\S+)", contents, re.MULTILINE)
    paths = ((folder.parent / page).with_suffix(".ipynb") for page in pages)
    return {path.stem: nbformat.read(path, as_version=4) for path in paths if path.exists()}


def worksheets(folder: Path = SOURCE_FOLDER / "book") -> dict[str, bytes]:
    """By file name, a worksheet for each chapter that has exercises.

    Exercises and equations are numbered through the whole book, as they are on the site.
    """
    found, chapters, exercise_numbers = {}, _chapters(folder), count(1)
    text = "\n".join(cell.source for chapter in chapters.values() for cell in chapter.cells)
    equations = re.findall(r"\$\$ \(([\w-]+)\)", text)
    for name, chapter in chapters.items():
        if not any("{exercise}" in cell.source for cell in chapter.cells):
            continue
        cells = list(_student_cells(chapter.cells, exercise_numbers))
        cells.insert(1, new_markdown_cell(INSTRUCTIONS))
        for number, cell in enumerate(cells):
            cell.id = f"cell-{number}"  # the same every time, so that a rerun changes nothing
            if cell.cell_type == "markdown":
                cell.source = _plain(cell.source, equations)
        sheet = new_notebook(cells=cells, metadata=deepcopy(chapter.metadata))
        found[f"{name}_worksheet.ipynb"] = f"{nbformat.writes(sheet)}\n".encode()
    return found
