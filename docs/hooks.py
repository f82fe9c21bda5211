"""MkDocs hooks that make a site of pages written to be read in the repository."""

import re
from pathlib import Path

from mkdocs.structure.files import File

DOCS = Path(__file__).parent
ROOT = DOCS.parent
README = (ROOT / "README.md").read_text("utf-8")
LINK = re.compile(r"(!?\[([^\]]*)\])\((?!\w+:|#)([^)#]+)(#[^)]*)?\)")


def on_config(config):
    """Pages come in the groups and the order of the README's tables, and any others after them."""
    config.nav = [{"Home": "index.md"}]
    for readers, rows in re.findall(r"^\| (For \w+) \| \|\n((?:\|.*\n)+)", README, re.MULTILINE):
        pages = re.findall(r"\| \[(.+?)\]\(docs/(.+?\.md)\)", rows)
        config.nav.append({readers: [{title: name} for title, name in pages]})
    names = sorted(page.name for page in DOCS.glob("*.md"))
    config.nav += [name for name in names if f"](docs/{name}) |" not in README]


def on_files(files, config):
    """Add the home page, and the files outside docs/ to which a page links."""
    files.append(File.generated(config, "index.md", content=README))
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for link in LINK.finditer(page.read_text("utf-8")):
            target = (page.parent / link[3]).resolve()
            if target.is_file() and not files.get_file_from_path(place(target)):
                files.append(File.generated(config, place(target), abs_src_path=str(target)))


def on_page_markdown(markdown, page, **_):
    folder = ROOT if page.file.src_uri == "index.md" else DOCS

    def moved(link):
        target = (folder / link[3]).resolve()
        # A site has no listing of a folder.
        return link[2] if target.is_dir() else f"{link[1]}({place(target)}{link[4] or ''})"

    return LINK.sub(moved, markdown)


def place(path):
    """Where a file of the repository stands in the site."""
    if path == ROOT / "README.md":
        return "index.md"
    return path.relative_to(DOCS if path.is_relative_to(DOCS) else ROOT).as_posix()
