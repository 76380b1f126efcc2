"""`atrisk export`: what its page holds, and what it keeps out."""

import base64
import hashlib
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

ROOT = Path(__file__).resolve().parents[2]
PNG = (ROOT / "kernelspec/logo-32x32.png").read_bytes()
PNG_URL = "data:image/png;base64," + base64.b64encode(PNG).decode()


@dataclass
class Exported:
    page: BeautifulSoup
    warnings: str

    def texts(self, selector):
        return [node.get_text() for node in self.page.select(selector)]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study").mkdir()
    return tmp_path / "study"


@pytest.fixture
def call(atrisk, folder):
    """Runs from above the notebook's folder, so that paths cannot lean on the working one."""
    return lambda *arguments: subprocess.run(
        [atrisk, *arguments], cwd=folder.parent, capture_output=True, text=True, timeout=120
    )


@pytest.fixture
def export(call, folder, write_notebook):
    def export(*cells, options=(), run=False):
        cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        write_notebook(*cells, name="study/trial.ipynb")
        if run:
            assert call("run", "study/trial.ipynb", "--save").returncode == 0
        result = call("export", "study/trial.ipynb", "-o", "page.html", *options)
        assert result.returncode == 0, result.stderr
        html = (folder.parent / "page.html").read_text()
        return Exported(BeautifulSoup(html, "html.parser"), result.stderr)

    return export


def test_the_tour_is_under_three_megabytes_and_lacks_nothing(call, tmp_path):
    result = call("export", ROOT / "notebooks/tour.ipynb", "-o", "tour.html")
    assert (result.returncode, result.stderr) == (0, "")
    assert (tmp_path / "tour.html").stat().st_size < 3_000_000


def test_the_contents_link_to_each_heading_below_the_title(export):
    exported = export("# A <trial>? `x`", "## Data\n### Age $x_1$", "## Data")
    assert exported.texts("title") == ["A ? x"]
    assert exported.texts("nav a") == ["Data", "Age x_1", "Data"]
    targets = [exported.page.find(id=link["href"][1:]) for link in exported.page.select("nav a")]
    assert [id(node) for node in targets] == [id(node) for node in exported.page.select("h2, h3")]


def test_a_page_of_prose_carries_no_script_and_no_font(export):
    exported = export("Only *words*.")
    assert exported.texts("title") == ["trial"]
    assert len(str(exported.page)) < 10_000


@pytest.mark.parametrize(
    ("source", "display"),
    [
        ("$a_1 * b_2 * c$", "inline"),
        ("$ a < b $", "inline"),
        (r"\\(a\\)", "inline"),
        ("| x |\n|---|\n| $P(a|b)$ |", "inline"),
        ("$$\na\n- b\n=\nc\n$$", "block"),
        ("> $$\n> a\n> $$", "block"),
        ("\\begin{align}\na &= b \\\\\nc &= d\n\\end{align}", "block"),
        ("$\\newcommand{\\E}{\\mathbb{E}}$\n\n$\\E(T)$", "inline"),
        (r"$\DeclareMathOperator{\var}{Var}\newcommand{\h}[1]{\hat #1}$ $\var\h{S}$", "inline"),
        (r"$$\boxed{a} \mbox{ if } b \label{one} \tag{1}$$", "block"),
    ],
)
def test_maths_is_typeset_wherever_jupyter_finds_it(export, source, display):
    exported = export(source)
    (formula,) = exported.page.select("math")
    assert (formula["display"], exported.warnings) == (display, "")
    assert not set("$>") & set(exported.page.main.get_text())


@pytest.mark.parametrize(
    "source", ["`fit$surv` and `fit$time`", r"\$5 or \$6", "$5\n\nor $6", "```\na$b\nc$d\n```"]
)
def test_other_dollar_signs_stay_as_they_are(export, source):
    exported = export(source)
    assert exported.page.main.get_text().count("$") == 2
    assert exported.texts("math") == []


def test_a_bad_formula_shows_its_source_with_a_warning(export):
    exported = export("fine", r"$\nosuch{<b>}$")
    assert exported.texts("main code") == [r"\nosuch{<b>}"]
    assert "cell 2: the formula" in exported.warnings


def test_random_markdown_and_formulas_are_survived(export):
    noise = random.Random(1)
    words = r"""$ $$ \frac \left( \right \sqrt[ ^ _ { } & \\ \begin{cases} \end{cases} \text é
        \begin{align} \end{align} \not \hat \def #1 ` ``` <b> ![]( ) # | > - 1 x"""
    pieces = [*words.split(), " ", "\n", "\n\n", "\ue0000\ue001"]
    cells = ["".join(noise.choices(pieces, k=12)) for _ in range(300)]
    cells += [f"${cell}$" for cell in cells] + ["$" + "\\hat" * 2400 + " x$", "> " * 2000]
    assert export(*cells, "The end").texts("section")[-1].strip() == "The end"


def test_images_are_embedded_from_files_and_attachments(export, folder):
    (folder / "flow chart.png").write_bytes(PNG)
    cell = new_markdown_cell(
        '![a](<flow chart.png>) <img src="flow%20chart.png"> ![c](<attachment:my logo.png>)'
    )
    cell.attachments = {"my logo.png": {"image/png": base64.b64encode(PNG).decode()}}
    exported = export(cell)
    assert [image["src"] for image in exported.page.select("img")] == [PNG_URL] * 3
    assert exported.warnings == ""


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("absent.png", "no such file"),
        ("../private.png", "outside the notebook's folder"),
        ("link.png", "outside the notebook's folder"),
        ("trial.ipynb", "not a PNG"),
        ("http://127.0.0.1:9/logo.png", "on the network"),
        ("attachment:absent.png", "not attached"),
    ],
)
def test_an_image_that_cannot_be_embedded_leaves_its_description(export, folder, source, reason):
    (folder.parent / "private.png").write_bytes(PNG)
    (folder / "link.png").symlink_to("../private.png")
    exported = export(f"![the flow]({source})")
    assert exported.page.img.attrs == {"alt": "the flow"}
    assert reason in exported.warnings


UNSAFE = """<p>kept</p><script>alert(1)</script><style>p{}</style><iframe src="x"></iframe>
<a href="javascript:alert(1)">a</a><a href=" DATA:text/html,x">b</a><form><input></form>
<b onclick="alert(1)" style="position:fixed">c</b><i style="background:URL(x)">d</i>
<u style="background:\\75rl(x)">e</u><svg onload="alert(1)"></svg><meta http-equiv="refresh">
<math><mi href="javascript:alert(1)">f</mi></math></section></main>"""


@pytest.mark.parametrize("place", ["markdown", "output"])
def test_html_is_sanitised(export, place):
    output = new_output("display_data", {"text/html": UNSAFE})
    cell = UNSAFE if place == "markdown" else new_code_cell("", outputs=[output])
    exported = export(cell, "after")
    section = exported.page.section
    assert "kept" in section.get_text()
    assert section.select("script, style, iframe, form, input, svg, meta, [href], [onclick]") == []
    assert not any(node["style"] for node in section.select("[style]"))
    assert exported.texts("main > section")[-1].strip() == "after"


def test_code_and_printed_text_stay_text(export):
    code = 'if (x < 2) cat("<b>#</b>") # <i>'
    outputs = [new_output("stream", text="<b>"), new_output("stream", text="</b>")]
    outputs.append(new_output("error", ename="E", evalue="v", traceback=["\x1b[31m<u>\x1b[0m"]))
    exported = export(new_code_cell(code, outputs=outputs))
    assert [text.strip() for text in exported.texts("pre")] == [code, "<b></b>", "<u>"]
    assert exported.texts(".code span") == ["if", "2", "cat", '"<b>#</b>"', "# <i>"]


def test_hide_code_folds_the_code_and_not_the_output(export):
    exported = export(new_code_cell("6 * 7"), options=["--hide-code"], run=True)
    assert exported.texts("details:not([open]) pre") == ["6 * 7"]
    assert "42" in exported.texts("section > pre")[0]


def test_the_footer_has_the_version_and_the_digest_of_the_data_that_was_read(export, call, folder):
    data = b"months,died\n3,1\n5,0\n"
    (folder / "trial.csv").write_bytes(data)
    exported = export(new_code_cell('read.csv("trial.csv")'), run=True)
    assert call("--version").stdout.strip() in exported.texts("footer")[0]
    assert exported.texts("footer dt, footer dd") == ["trial.csv", hashlib.sha256(data).hexdigest()]


def test_the_formulas_of_a_worked_result_are_typeset(export):
    exported = export(new_code_cell('steps(survfit(Surv("6, 6+, 7") ~ 1))'), run=True)
    assert exported.page.select(".atrisk-math math mfrac")
    assert "\\" not in "".join(exported.texts(".atrisk-math"))
    assert exported.warnings == ""


def test_a_notebook_that_was_never_run_gets_a_warning(export):
    assert "--save" in export(new_code_cell("1")).warnings


OTHER_KERNEL = nbformat.writes(
    new_notebook(metadata={"kernelspec": {"name": "python3", "display_name": "Python"}})
)
OURS = nbformat.writes(
    new_notebook(metadata={"kernelspec": {"name": "atrisk", "display_name": "atrisk"}})
)


@pytest.mark.parametrize(
    ("text", "target", "status", "says"),
    [
        ("months,died", "page.html", 1, "not a notebook"),
        (OTHER_KERNEL, "page.html", 1, "python3"),
        (OURS, "absent/page.html", 1, "no folder"),
        (OURS, "input.ipynb", 2, ".html"),
    ],
    ids=["not a notebook", "another kernel", "unwritable", "itself"],
)
def test_bad_input_is_explained_and_damages_nothing(call, tmp_path, text, target, status, says):
    (tmp_path / "input.ipynb").write_text(text)
    (tmp_path / "page.html").write_text("the old page")
    result = call("export", "input.ipynb", "-o", target)
    assert result.returncode == status
    assert says in result.stderr
    assert (tmp_path / "input.ipynb").read_text() == text
    assert (tmp_path / "page.html").read_text() == "the old page"
