"""Makes a site of the repository as it is laid out, so that one link works both there and in a checkout.

The pages are the README, the manual, one page of reference for each public package, and a page for every
other file or folder that these link to.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).parents[2]
PACKAGES = ("solver", "control", "tasks", "locomotion.legged", "ik", "sim", "drives")
TASK_BASES = ("collision.DistanceTask", "goal_task.GoalTask", "joint_task.JointTask", "sites.SiteTask")
REFERENCE = "docs/api.md"
SHOWN_AS_IS = (".md", ".css", ".gif", ".png", ".svg")
# The path in a relative link.
LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[)#])")


def target_of(link, page):
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def page_for(target):
    """The address in the site of a path in the repository."""
    path = ROOT / target
    if (path / "README.md").is_file():
        return f"{target}/README.md"
    return target if path.suffix in SHOWN_AS_IS or not path.exists() else f"{target}.md"


def listing(path):
    """A file's text, or a folder's entries, as Markdown."""
    if path.is_dir():
        names = sorted(entry.name for entry in path.iterdir() if not entry.name.startswith((".", "__")))
        body = "\n".join(f"- [{name}]({path.name}/{name})" for name in names)
    else:
        try:
            body = f"````{path.suffix[1:]}\n{path.read_text()}````"
        except UnicodeDecodeError:
            body = "This is not a text file."
    return f"# `{path.relative_to(ROOT)}`\n\n{body}\n"


def reference(package):
    if package != "tasks":
        return f"::: nipm_ros.{package}\n"
    # Each task would repeat all of Task. The bases that add settings get an entry of their own instead.
    brief = "    options: {inherited_members: false, show_if_no_docstring: false}\n"
    base = "    options: {heading_level: 2, members: false, show_root_full_path: false}\n"
    bases = (f"::: nipm_ros.tasks.{name}\n{base}" for name in TASK_BASES)
    return "\n".join([f"::: nipm_ros.tasks\n{brief}", *bases])


def manual():
    """The manual's pages, in the order in which the README last links them."""
    links = LINK.findall((ROOT / "README.md").read_text())
    place = {link: index for index, link in enumerate(links)}
    pages = sorted(page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").rglob("*.md"))
    return sorted((page for page in pages if page != REFERENCE), key=lambda page: place.get(page, len(links)))


def on_config(config):
    packages = [{f"nipm_ros.{name}": f"docs/api/{name}.md"} for name in PACKAGES]
    config.nav = [{"Home": "README.md"}, {"Manual": manual()}, {"API reference": [REFERENCE, *packages]}]


def on_files(files, config):
    for file in list(files):
        if file.src_dir == config.docs_dir:
            files.remove(file)
    for name in PACKAGES:
        files.append(File.generated(config, f"docs/api/{name}.md", content=reference(name)))
    waiting = ["README.md", REFERENCE, *manual(), *config.extra_css]
    while waiting:
        target = waiting.pop()
        page = page_for(target)
        if page in files.src_uris or page.startswith("../") or not (ROOT / target).exists():
            continue  # MkDocs reports the links that lead nowhere
        if (ROOT / page).is_file():
            file = File(page, str(ROOT), config.site_dir, config.use_directory_urls)
        else:
            file = File.generated(config, page, content=listing(ROOT / target))
        file.inclusion = InclusionLevel.NOT_IN_NAV
        files.append(file)
        if file.is_documentation_page():
            waiting += [target_of(link, page) for link in LINK.findall(file.content_string)]
    return files


def on_page_markdown(markdown, page, **_):
    def relink(match):
        target = target_of(match[0], page.file.src_uri)
        return match[0].rstrip("/") + page_for(target).removeprefix(target)

    return LINK.sub(relink, markdown)
