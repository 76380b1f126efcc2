//! Whatever is typed, the parser and the editing help answer without a panic.

use crate::diag::Source;
use crate::session::{Target, is_complete};
use crate::syntax::{parse, parse_expression};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::notebook::Notebook;

const PIECES: &[&str] = &[
    "x", "aml", "time", "c", "sum", "list", "1", "2.5", "1e", "0x", "3L", "-1", "NA", "NULL",
    "TRUE", ".", "_", "...", "\"a\"", "\"", "'", "`", "\\", "\\u{", "r\"(", "é", "“", "#", " ",
    "\n", "\r\n", ";", ",", "(", ")", "[", "]", "[[", "{", "}", "<-", "<<-", "->", "=", "==", "<",
    "+", "-", "*", "^", "!", "&&", "|", "~", ":", "::", "$", "?", "%", "%in%", "%>%", "|>", "if",
    "else", "for", "in", "function", "break", "sts ",
];

fn jumble() -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(PIECES), 0..12).prop_map(|pieces| pieces.concat())
}

fn expression() -> impl Strategy<Value = String> {
    let atom = prop::sample::select(
        &[
            "x", "1", "0", "-1", "2.5", "NA", "NULL", "TRUE", "\"time\"", "aml", "m", "l", "f",
            "1:3", "c()",
        ][..],
    );
    let forms = &[
        "A + B",
        "A %% B",
        "A:B",
        "A == B",
        "A & B",
        "-A",
        "(A)",
        "c(A, B)",
        "list(A, b = B)",
        "(A)[B]",
        "(A)[[B]]",
        "(A)[B, A]",
        "(A)$time",
        "{ y <- A; y[B] <- A; y }",
        "{ y <- A; y[[B]] <- x; y }",
        "{ y <- A; y[B, 1] <- B; y }",
        "{ y <- A; y$k[B] <- 1; y }",
        "{ y <- A; y[, B] <- l; y }",
    ][..];
    atom.prop_map(String::from)
        .prop_recursive(3, 12, 2, move |inner| {
            (prop::sample::select(forms), inner.clone(), inner).prop_map(|(form, a, b)| {
                let piece = |c: char| match c {
                    'A' => a.clone(),
                    'B' => b.clone(),
                    other => other.to_string(),
                };
                form.chars().map(piece).collect()
            })
        })
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_text_parses_or_gets_an_error_with_a_place(code in prop_oneof![jumble(), ".{0,40}"]) {
        if let Err(error) = parse(&Source::cell(&code)) {
            prop_assert!(error.report().iter().any(|line| line.contains('^')));
        }
        is_complete(&code);
    }

    #[test]
    fn completion_replaces_a_stretch_that_ends_at_the_cursor(code in jumble(), cursor in 0..40_usize) {
        let mut notebook = Notebook::new(Target::Terminal);
        let completion = notebook.session.complete(&code, cursor);
        prop_assert!(completion.end <= cursor && code.get(completion.start..completion.end).is_some());
        notebook.session.inspect(&code, cursor);
    }

    #[test]
    fn an_expression_written_out_parses_to_the_same_text(code in expression()) {
        if let Ok(expr) = parse_expression(&code) {
            prop_assert_eq!(parse_expression(&expr.to_string()).unwrap().to_string(), expr.to_string());
        }
    }

    #[test]
    fn operators_and_subscripts_give_a_value_or_an_error(code in expression()) {
        let mut notebook = Notebook::new(Target::Terminal);
        notebook.shows("x <- c(a = 1, b = 2); m <- matrix(1:4, 2); l <- list(1, k = 2:3); f <- factor(1:2)");
        if let Err(failure) = notebook.outputs(&code) {
            prop_assert!(!failure.message.starts_with("internal error"), "{}", failure.message);
        }
    }
}
