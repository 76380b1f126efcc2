"""Each limit is crossed in a kernel capped in memory and time, which refuses and lives on."""

import shlex
import tempfile
import zipfile
from pathlib import Path

import pytest
from front_end import Kernel

ADDRESS_SPACE_KB = 700_000
PROCESSOR_SECONDS = 300
NO_MEMORY = "memory that is free"


@pytest.fixture(scope="module")
def capped(atrisk):
    """One kernel for all these tests, so that each also shows that the others left it whole."""
    with tempfile.TemporaryDirectory() as name:
        launcher = Path(name, "capped")
        launcher.write_text(
            f"#!/bin/sh\nulimit -v {ADDRESS_SPACE_KB}\nulimit -t {PROCESSOR_SECONDS}\n"
            f'exec {shlex.quote(str(atrisk))} "$@"\n'
        )
        launcher.chmod(0o755)
        # Each thread's stack counts against the cap, so their number must not follow the machine.
        kernel = Kernel(launcher, Path(name), env={"RAYON_NUM_THREADS": "2"})
        try:
            client = kernel.connect()
            succeed(client, "kept <- c(6, 7, 10)")
            yield client
        finally:
            kernel.stop()


@pytest.fixture
def client(capped):
    yield capped
    assert succeed(capped, 'rm(list = setdiff(ls(), "kept")); cat(kept)').text == "6 7 10"


def succeed(client, code):
    answer = client.run(code)
    assert answer.reply["status"] == "ok", answer.reply
    return answer


def refusal(client, code):
    reply = client.run(code, stop_on_error=False).reply
    assert reply["status"] == "error"
    return reply["evalue"]


def largest_vector(client):
    """The length of the longest vector of numbers that there is now room for, to within 1 MB."""
    fits, too_long = 0, ADDRESS_SPACE_KB * 1024 // 8
    while too_long - fits > 125_000:
        length = (fits + too_long) // 2
        reply = client.run(f"length(numeric({length}))", stop_on_error=False).reply
        fits, too_long = (length, too_long) if reply["status"] == "ok" else (fits, length)
    return fits


def leave_little_room(client):
    """Growth then reaches the limit sooner."""
    succeed(client, f"ballast <- numeric({largest_vector(client) - 2_000_000})")


def test_a_cell_nests_500_levels(client):
    assert succeed(client, "cat" + "(" * 499 + "1" + ")" * 499).text == "1"
    assert "500 levels" in refusal(client, "(" * 100_000 + "1" + ")" * 100_000)


def test_an_expression_chains_10000_operations(client):
    assert succeed(client, f"cat({'+'.join(['1'] * 9000)})").text == "9000"
    assert "10000 operations" in refusal(client, "+".join(["1"] * 20_000))


def test_calls_nest_2000_deep(client):
    succeed(client, "depth <- function(n) if (n == 1) 1 else 1 + depth(n - 1)")
    assert succeed(client, "cat(depth(2000))").text == "2000"
    assert "2000 deep" in refusal(client, "depth(2001)")


@pytest.mark.parametrize(
    "wrapped", ["list(x)", "lapply(1, function(i) x)", "tapply(1, 1, function(i) x)"]
)
def test_lists_nest_500_levels(client, wrapped):
    assert "500 levels" in refusal(client, f"x <- list(); repeat x <- {wrapped}")


@pytest.mark.parametrize(
    "code",
    [
        "1:1e10",
        "rep(1, 1e10)",
        "seq(0, 1, length.out = 1e10)",
        "numeric(1e10)",
        "matrix(0, 1e5, 1e5)",
        "outer(1:1e5, 1:1e5)",
        "1:1e5 %*% t(1:1e5)",
        "cor(matrix(1:2e5, 2))",
        "expand.grid(1:1e5, 1:1e5)",
        "table(1:3e4, 1:3e4)",
        "sample(1e9)",
        "kept[1e10] <- 1",
        "d <- data.frame(k = rep(1, 1e5)); merge(d, d)",
        "d <- data.frame(k = rep(1, 1e5)); left_join(d, d, by = 'k')",
        "do.call(rbind, rep(list(data.frame(x = numeric(1e6))), 1000))",
        "paste(rep(sprintf('%8000d', 1), 1e6), collapse = '')",
        "sprintf('%8000d', 1:1e6)",
        "format(1:1e5, width = 8000)",
    ],
)
def test_one_huge_value_is_refused(client, code):
    assert NO_MEMORY in refusal(client, code)


@pytest.mark.parametrize(
    "code",
    [
        "x + 1",
        "-x",
        "c(x, x)",
        "x[-1]",
        "x[1] <- 1",
        "exp(x)",
        "sort(x)",
        "unique(x)",
        "as.character(x)",
        "as.list(x)",
        "data.frame(x)[-1, ]",
    ],
)
def test_work_on_a_value_that_only_just_fits_is_refused(client, code):
    length = largest_vector(client) - 500_000
    succeed(client, f"x <- numeric({length})")
    assert NO_MEMORY in refusal(client, code)
    assert succeed(client, "cat(length(x), x[1])").text == f"{length} 0"


@pytest.mark.parametrize(
    "code",
    [
        "x <- 1; repeat x <- c(x, x)",
        "x <- 'a'; repeat x <- paste(x, x)",
        "x <- 'a'; repeat x <- sprintf('%s%s', x, x)",
        "x <- list(); repeat x[[length(x) + 1]] <- numeric(60)",
        "link <- function(g) { g; function() g }; f <- sum; repeat f <- link(f)",
        "x <- list(1); for (i in 1:60) x <- list(x, x); unlist(x)",
    ],
)
def test_growth_without_end_is_stopped(client, code):
    leave_little_room(client)
    assert NO_MEMORY in refusal(client, code)


def write_workbook(path, text, rows):
    """One column in which every cell refers to the same text, as Excel saves repeats."""
    relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    cells = "".join(f'<row><c r="A{row + 1}" t="s"><v>0</v></c></row>' for row in range(rows))
    parts = {
        "_rels/.rels": f'<Relationships><Relationship Id="w" Type="{relation}/officeDocument" '
        'Target="xl/workbook.xml"/></Relationships>',
        "xl/workbook.xml": f'<workbook xmlns:r="{relation}"><sheets>'
        '<sheet name="notes" sheetId="1" r:id="s"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f'<Relationships><Relationship Id="s" '
        f'Type="{relation}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>',
        "xl/sharedStrings.xml": f"<sst><si><t>{text}</t></si></sst>",
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    ("characters", "rows"), [(200_000_000, 2), (30_000, 50_000), (30_000, 7000)]
)
def test_a_small_workbook_with_a_huge_content_is_refused(client, tmp_path, characters, rows):
    path = tmp_path / "notes.xlsx"
    write_workbook(path, "short", rows)
    assert succeed(client, f"cat(nrow(read_excel('{path}')))").text == str(rows - 1)
    write_workbook(path, "a" * characters, rows)
    assert NO_MEMORY in refusal(client, f"d <- read_excel('{path}')")


def test_a_model_needs_its_working_memory(client):
    succeed(client, "d <- data.frame(time = 1:1e5, status = 1, g = factor(rep(1:4000, 25)))")
    assert NO_MEMORY in refusal(client, "coxph(Surv(time, status) ~ g, d)")


def test_a_design_matrix_has_5000_columns(client):
    succeed(client, "d <- data.frame(time = 1:6000, status = 1)")
    assert "5000" in refusal(client, "coxph(Surv(time, status) ~ factor(time), d)").replace(",", "")


def test_a_cell_gives_10_mb_of_output(client):
    answer = succeed(client, "line <- sprintf('%8000d', 1); for (i in 1:2000) cat(line, '\\n')")
    assert 9e6 < len(answer.text) <= 1e7
    assert "10 MB" in str(answer.all("display_data"))


def test_a_cell_gives_50_warnings(client):
    shown = succeed(client, "for (i in 1:80) warning(i)").all("display_data")
    assert len(shown) == 51
    assert "more than 50" in shown[-1]["data"]["text/plain"]


def test_a_curve_is_drawn_with_about_2000_points(client):
    answer = succeed(client, "fit <- survfit(Surv(1:5e4) ~ 1); plot(fit, conf.int = FALSE)")
    (chart,) = answer.all("display_data")
    traces = chart["data"]["application/vnd.plotly.v1+json"]["data"]
    assert 100 < max(len(trace["x"]) for trace in traces) <= 2100
    assert succeed(client, "cat(length(fit$surv))").text == "50000"
