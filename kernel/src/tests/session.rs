//! What a cell may and may not do to a notebook.

use std::thread;

use crate::session::{Completeness, Output, Target, is_complete};

use super::notebook::{Notebook, in_empty_folder, plain_text, with_stack};

fn terminal() -> Notebook {
    Notebook::new(Target::Terminal)
}

#[test]
fn a_failed_statement_changes_no_variable() {
    let mut notebook = terminal();
    notebook.refuses("x <- 1:3\nfor (i in 1:3) { x[i] <- 0; y <- i; if (i == 2) stop(\"no\") }");
    assert_eq!(notebook.shows("cat(x, ls())"), "1 2 3 x");
}

#[test]
fn an_error_in_a_function_shows_the_cell_that_defined_it() {
    let mut notebook = terminal();
    notebook.shows("half <- function(x) {\n  x / tow\n}");
    let failure = notebook.outputs("half(1)").unwrap_err();
    assert_eq!(
        failure.traceback[1..3],
        ["  2 │   x / tow", "    │       ^^^"]
    );
}

#[test]
fn a_cell_may_nest_500_levels_and_no_more() {
    with_stack(|| {
        let nested = |depth| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
        assert_eq!(terminal().shows(&nested(500)), "[1] 1");
        assert!(terminal().refuses(&nested(501)).contains("500 levels"));
        assert!(
            terminal()
                .refuses(&"1+".repeat(100_000))
                .contains("chains more than")
        );
    });
}

#[test]
fn calls_may_nest_2000_deep_and_no_more() {
    with_stack(|| {
        let mut notebook = terminal();
        notebook.shows("depth <- function(n) if (n == 1) 1 else 1 + depth(n - 1)");
        assert_eq!(notebook.shows("depth(2000)"), "[1] 2000");
        assert!(notebook.refuses("depth(2001)").contains("2000 deep"));
    });
}

#[test]
fn deep_expressions_inside_deep_calls_do_not_overflow_the_stack() {
    with_stack(|| {
        let code = format!(
            "f <- function() {}f(){}\nf()",
            "c(".repeat(490),
            ")".repeat(490)
        );
        assert!(terminal().refuses(&code).contains("too deeply"));
    });
}

#[test]
fn a_value_too_large_for_memory_is_refused() {
    for code in [
        "1:1e14",
        "numeric(1e14)",
        "x <- 1; x[1e14] <- 1",
        "matrix(0, 1e7, 1e7)",
        "outer(1:1e6, 1:1e6)",
    ] {
        assert!(terminal().refuses(code).contains("too large"), "{code}");
    }
}

#[test]
fn output_is_cut_at_ten_megabytes_and_the_cell_runs_on() {
    let mut notebook = terminal();
    let code = "line <- paste(rep(\"a\", 1e5), collapse = \"\")\nfor (i in 1:150) cat(line)";
    let outputs = notebook.outputs(code).unwrap();
    let (note, text) = outputs.split_last().unwrap();
    assert_eq!(
        text.iter()
            .map(|output| plain_text(output).len())
            .sum::<usize>(),
        10_000_000
    );
    assert!(plain_text(note).contains("10 MB"));
    assert_eq!(notebook.shows("i"), "[1] 150");
}

#[test]
fn an_interrupt_ends_a_loop_and_keeps_the_variables() {
    let mut notebook = terminal();
    let monitor = notebook.monitor.clone();
    let interrupter = thread::spawn(move || {
        while monitor.progress().is_none() {
            thread::yield_now();
        }
        monitor.interrupt();
    });
    let failure = notebook
        .outputs("n <- 7\nfor (i in 1:2) while (TRUE) n <- n + 1")
        .unwrap_err();
    interrupter.join().unwrap();
    assert_eq!(failure.name, "KeyboardInterrupt");
    assert_eq!(notebook.shows("n"), "[1] 7");
}

#[test]
fn only_a_fit_that_ends_the_cell_gets_its_chart() {
    let charts = |code: &str| {
        let outputs = Notebook::new(Target::Notebook).outputs(code).unwrap();
        let is_chart = |output: &&Output| matches!(output, Output::Display(bundle) if bundle.data.contains_key("image/png"));
        outputs.iter().filter(is_chart).count()
    };
    let fit = "survfit(Surv(time, status) ~ x, aml)";
    assert_eq!(charts(fit), 1);
    assert_eq!(charts(&format!("{fit}\n1")), 0);
    assert_eq!(charts(&format!("{fit}\ncallout(20, 0.5, \"here\")")), 1);
}

#[test]
fn a_fit_repeats_its_warning_in_a_later_cell_but_not_in_its_own() {
    let mut notebook = terminal();
    let warnings = |text: String| text.matches("start.time").count();
    let first = notebook
        .shows("fit <- survfit(Surv(c(0, 3, 3, 4), c(2, 6, 8, 9), c(1, 1, 0, 1)) ~ 1)\nfit");
    assert_eq!(warnings(first), 1);
    assert_eq!(warnings(notebook.shows("fit\nfit")), 1);
}

#[test]
fn a_console_waits_only_for_code_that_more_lines_could_finish() {
    for code in ["f(1,", "x <-", "\"open", "if (a) {", "lung |>"] {
        assert!(
            matches!(is_complete(code), Completeness::Incomplete { .. }),
            "{code}"
        );
    }
    assert_eq!(is_complete("if (a) b"), Completeness::Complete);
    assert_eq!(is_complete("f(1))"), Completeness::Invalid);
}

/// The completions at the ‸ in `code`.
fn completions(notebook: &mut Notebook, code: &str) -> Vec<String> {
    let cursor = code.find('‸').expect("a cursor");
    let completion = notebook.session.complete(&code.replace('‸', ""), cursor);
    completion
        .matches
        .into_iter()
        .map(|candidate| candidate.text)
        .collect()
}

#[test]
fn completion_knows_commands_arguments_choices_variables_and_columns() {
    let mut notebook = terminal();
    notebook.shows("trial <- aml; fit <- survfit(Surv(time, status) ~ x, aml)");
    for (code, wanted) in [
        ("survdi‸", "survdiff"),
        ("tria‸", "trial"),
        ("trial$st‸", "status"),
        ("fit$n.ri‸", "n.risk"),
        ("survfit(y ~ x, conf.ty‸", "conf.type = "),
        ("survfit(y ~ x, conf.type = \"log-‸", "log-log"),
        ("summary(fit, exte‸)", "extend = "),
        (
            "survfit(Surv(time, status) ~ ph.e‸, data = lung)",
            "ph.ecog",
        ),
        ("survfit(Surv(futi‸), data = ovarian)", "futime"),
        ("lung |>\n  subset(meal‸", "meal.cal"),
        ("lung[, \"wt‸", "wt.loss"),
    ] {
        assert_eq!(completions(&mut notebook, code), [wanted], "{code}");
    }
    assert_eq!(completions(&mut notebook, "# surv‸"), [""; 0]);
}

#[test]
fn completion_knows_file_names() {
    in_empty_folder(|| {
        std::fs::create_dir("data").unwrap();
        std::fs::write("data/trial.csv", "").unwrap();
        assert_eq!(completions(&mut terminal(), "read.csv(\"da‸"), ["data/"]);
        assert_eq!(
            completions(&mut terminal(), "read.csv(\"data/t‸\")"),
            ["data/trial.csv"]
        );
    });
}

#[test]
fn shift_tab_explains_the_method_that_the_call_will_use() {
    let mut notebook = terminal();
    notebook.shows("fit <- survfit(Surv(time, status) ~ x, aml)");
    let code = "summary(fit, ";
    let page = notebook.session.inspect(code, code.len()).unwrap();
    let text = page.data["text/plain"].as_str().unwrap();
    assert!(
        text.contains("extend") && text.contains("Example") && !text.contains("coxph"),
        "{text}"
    );
}
