"""The manual says what the program does."""

import re

import pytest

import solver

PAGES = [solver.ROOT / "README.md", solver.ROOT / "CHANGELOG.md",
         *sorted((solver.ROOT / "docs").glob("*.md"))]


def test_options_page_holds_the_help_text(solve):
    listing = solve(help=True).stdout.strip()
    assert f"```text\n{listing}\n```" in (solver.ROOT / "docs" / "options.md").read_text()


def test_links_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_links_name_headings_that_exist():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text()):
            assert anchor in anchors(page.parent / target if target else page), f"{page}: {anchor}"


def test_the_methods_equations_and_references_are_numbered_in_order():
    text, bibliography = (solver.ROOT / "docs" / "method.md").read_text().split("## Bibliography")
    equations = re.findall(r"^    .*  \((\d+)\)$", text, re.MULTILINE)
    assert equations == [str(n + 1) for n in range(len(equations))]
    cited = {n for group in re.findall(r"\[([\d, ]+)\]", text) for n in group.split(", ")}
    assert cited == set(re.findall(r"^(\d+)\. ", bibliography, re.MULTILINE))


def test_readme_lists_every_page():
    assert all(f"docs/{page.name}" in PAGES[0].read_text() for page in PAGES[2:])


def test_case_in_the_readme(solve, tmp_path):
    case = tmp_path / "case.opts"
    case.write_text(re.search(r"```text\n(#.*?)```", PAGES[0].read_text(), re.DOTALL).group(1))
    run = solve(options_file=case)
    assert run.stat("error_estimate") < 1e-3
    assert run.stat("mass") == pytest.approx(run.summary["probes"]["u_in_left"], rel=1e-9)
    assert run.stat("min") == 0 and run.stat("max") <= 1
