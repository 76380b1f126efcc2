"""Real Rust cells, through the kernel."""

import pytest
from live_kernel import is_running, wait_until


def test_nothing_is_started_before_the_first_rust_cell(live):
    assert live.value("1 + 1") == "[1] 2"
    assert live.descendants() == []
    first = live.run("%%rust\n6 * 7")
    assert first.result == {"text/plain": "42"}
    assert any("Starting Rust" in display["text/plain"] for display in first.displays)


def test_the_mean_time_is_the_time_at_risk_over_the_events(live):
    live.run("time <- c(2, 3, 7); status <- c(1, 0, 1)")
    live.run("""%%rust -i time -i status -o mean_time
let events = status.iter().filter(|&&s| s == 1.0).count();
let mean_time: f64 = time.iter().sum::<f64>() / events as f64;""")
    assert live.value("mean_time") == "[1] 6"


def test_functions_types_and_variables_last(live):
    shown = live.run("""%%rust
struct Rate(f64);
fn mean(rate: &Rate) -> f64 { 1.0 / rate.0 }
let rate = Rate(0.25);
println!("whole");
print!("unfinished");
std::io::Write::flush(&mut std::io::stdout()).unwrap();
eprintln!("aside");""")
    assert shown.text == "whole\nunfinished\naside\n"
    assert live.value("%%rust\nmean(&rate)") == "4.0"


def test_rich_output_reaches_the_notebook(live):
    shown = live.run(r"""%%rust
struct Bold;
impl Bold {
    fn evcxr_display(&self) {
        println!("EVCXR_BEGIN_CONTENT text/html\n<b>hi</b>\nEVCXR_END_CONTENT");
    }
}
Bold""")
    assert shown.result["text/html"] == "<b>hi</b>"


def test_values_come_back_as_they_went(live):
    live.run(r"""x <- c(0.1, NA, NaN, -Inf, runif(1e6)); yes <- c(TRUE, NA); none <- numeric(0)
my.words <- c('"); panic!("', NA, "é\n"); before <- list(x, yes, none, my.words)""")
    names = "x, yes, none, my.words"
    shown = live.run(
        f"%%rust -i {names} -o {names}\n(x.len(), x[1].is_nan(), yes[1], &my_words[2])"
    )
    assert shown.result["text/plain"] == r'(1000004, true, None, Some("é\n"))'
    assert live.value(f"identical(before, list({names}))") == "[1] TRUE"


def test_a_data_frame_arrives_by_column(live):
    live.run('d <- data.frame(a.b = 1:2, type = factor(c("u", "v")), ok = c(TRUE, FALSE))')
    shown = live.value("%%rust -i d -i lung\n(&d.a_b, &d.type_, &d.ok, lung.ph_ecog.len())")
    assert shown == '([1.0, 2.0], ["u", "v"], [true, false], 228)'


@pytest.mark.parametrize(
    "response",
    ["with(aml, Surv(time, status))", "Surv(c(0, 0, 1, 3, 3), c(2, 5, 6, 7, 8), c(1, 1, 0, 1, 1))"],
)
def test_a_curve_from_the_core_is_an_ordinary_fit(live, response):
    live.run(f"y <- {response}; own <- survfit(y ~ 1)")
    live.run("%%rust -i y -o fit\nlet fit = atrisk_core::curve::kaplan_meier(&y)?;")
    assert live.value("class(fit)") == '[1] "survfit"'
    for view in ["as.data.frame({})", "summary({}, times = c(0, 2.5, 4, 30))$n.risk", "{}$n"]:
        same = f"identical({view.format('fit')}, {view.format('own')})"
        assert live.value(same) == "[1] TRUE"
    shown = live.run("fit")
    assert "Kaplan-Meier" in shown.result["text/html"]
    assert any("image/png" in display for display in shown.displays)


def test_an_altered_curve_is_not_called_kaplan_meier(live):
    live.run('y <- Surv("1, 2, 3+, 4")')
    live.run("""%%rust -i y -o fit
let mut fit = atrisk_core::curve::kaplan_meier(&y)?;
fit.survival[0] = 0.9;""")
    assert live.value("fit$surv[1]") == "[1] 0.9"
    assert "Kaplan-Meier" not in live.value("fit")


def test_compile_errors_point_at_the_cells_own_lines(live):
    live.run("one <- 1")
    shown = live.attempt('%%rust -i one\n\nlet é: f64 = "text";\nlet b: bool = 1;')
    assert "mismatched types [E0308]" in shown.error
    assert '  3 │ let é: f64 = "text";\n    │              ^^^^^^\n' in shown.error
    assert "  4 │ let b: bool = 1;" in shown.error


def test_an_output_that_cannot_come_back_is_named_and_nothing_is_assigned(live):
    missing = live.attempt("%%rust -o good -o absent\nlet good = 1.0; let pair = (1, 2);")
    assert "there is no Rust variable `absent`" in missing.error
    assert "`pair` has a type that cannot be brought back" in live.attempt("%%rust -o pair").error
    assert "too large" in live.attempt("%%rust -o seed\nlet seed: u64 = u64::MAX;").error
    assert "`good`" in live.attempt("good").error


def test_a_panic_loses_only_what_the_cell_redefined(live):
    live.run("%%rust\nlet kept = 1; let shadowed = 2;")
    shown = live.attempt('%%rust\nlet shadowed = 3;\nassert!(shadowed < 0, "oh no");')
    assert "panicked: oh no\n  3 │ assert!" in shown.error
    assert "Rust lost `shadowed`;" in shown.error
    assert live.value("%%rust\nkept") == "1"


def test_a_failed_question_mark_is_an_error(live):
    shown = live.attempt('%%rust\nlet number: f64 = "x".parse()?;')
    assert "stopped at a `?`" in shown.error
    assert "invalid float literal" in shown.text


def test_a_crash_loses_the_rust_variables_alone(live):
    live.run("safe <- 5")
    live.run("%%rust\nlet doomed = 1; fn two() -> i32 { 2 }")
    shown = live.attempt("%%rust\nstd::process::abort();")
    assert "SIGABRT" in shown.error and "`doomed`" in shown.error
    assert (live.value("safe"), live.value("%%rust\ntwo()")) == ("[1] 5", "2")


def test_an_interrupt_stops_a_running_cell(live):
    live.run("safe <- 6")
    live.run("%%rust\nlet doomed = 1;")
    request = live.spin()
    live.manager.interrupt_kernel()
    shown = live.collect(request)
    assert shown.error_name == "KeyboardInterrupt" and "`doomed`" in shown.error
    assert (live.value("safe"), live.value("%%rust\n1 + 1")) == ("[1] 6", "2")


def test_an_interrupt_stops_the_compiler(live):
    live.run("%%rust\nlet doomed = 1;")
    idle = set(live.descendants())
    endless = "#[allow(long_running_const_eval)]\nconst _: () = loop {};"
    request = live.submit(f"%%rust\n{endless}")
    wait_until(lambda: len(set(live.descendants()) - idle) >= 2)
    compilers = set(live.descendants()) - idle
    live.manager.interrupt_kernel()
    shown = live.collect(request)
    assert shown.error_name == "KeyboardInterrupt" and "`doomed`" in shown.error
    wait_until(lambda: not any(map(is_running, compilers)))
    assert live.value("%%rust\n1 + 1") == "2"


def test_no_process_outlives_a_killed_kernel(live):
    """This ends the file's kernel, so it comes last."""
    live.spin()
    started = live.descendants()
    assert len(started) >= 2
    live.process.kill()
    wait_until(lambda: not any(map(is_running, started)))
