"""The manual's links, job files and commands. test_notebooks.py runs its Python."""
import os
import re
import subprocess

import pytest

from harness import BIN, ENVIRONMENT, PATIENCE, ROOT, start_cli

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    """Those that use the programs. The others build, install or test."""
    return [block for block in blocks(page, "sh") if re.search("^pdeinv ", block, re.M)]


def for_pages_with(content):
    pages = [page for page in PAGES if content(page)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_listed():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {path}#{anchor}"
    assert [p.name for p in PAGES[1:] if f"(docs/{p.name})" not in PAGES[0].read_text()] == []


def complaint_about(job, directory):
    """What the client says of the job's text. It reads that before the files that the job names."""
    (directory / "job.yaml").write_text(job)
    errors = start_cli("export", "job.yaml", "--out", "spec", cwd=directory).communicate()[1]
    return re.findall(r"job\.yaml:\d.*", errors)


@for_pages_with(lambda page: blocks(page, "yaml"))
def test_the_jobs_have_only_real_keys(page, tmp_path):
    for job in blocks(page, "yaml"):
        assert complaint_about(job, tmp_path) == []


def test_a_wrong_key_would_be_noticed(tmp_path):
    assert complaint_about("survey: {data: absent.npy, bands: [3, 7]}", tmp_path)


@pytest.mark.slow
@for_pages_with(commands)
def test_the_commands_run_in_an_empty_directory(page, tmp_path, shared_server):
    environment = {
        **ENVIRONMENT,
        "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
        "HOME": str(tmp_path),
        "PDEINV_SERVER": shared_server.address,
    }
    # A page may start a server of its own, which must have a free address, and end with the page.
    script = "".join(commands(page)).replace("127.0.0.1:50051", f"unix:{tmp_path}/socket")
    script = "trap 'jobs -p | xargs -r kill' EXIT\n" + script
    options = {"cwd": tmp_path, "env": environment, "timeout": PATIENCE}
    subprocess.run(["bash", "-euxc", script], check=True, **options)
