//! Cells: parsing, writing back, the editing help and, where it is harmless, running.

use crate::diag::Source;
use crate::session::{Monitor, Session, Target, is_complete};
use crate::syntax::{parse, parse_expression};

const VARIABLES: &str = "x <- c(a = 1, b = 2); m <- matrix(1:4, 2); l <- list(1, k = 2:3)
    f <- factor(1:2); d <- data.frame(a = 1:2, b = c('u', NA))";
const HARMLESS_WORDS: &str = "list if else in TRUE FALSE NULL NA Inf NaN names dim levels \
    check hint digits mistakes BEGIN END SOLUTION HIDDEN TESTS";

/// Whether `code` can only build and subscript small values. With no other words and no escapes,
/// it has no way to name a command that writes a file, or a loop.
pub fn is_harmless(code: &str) -> bool {
    let is_known = |word: &str| {
        word.len() < 2 && !word.eq_ignore_ascii_case("e")
            || HARMLESS_WORDS.split(' ').any(|known| known == word)
    };
    let mut numbers = code.split(|c: char| !c.is_ascii_hexdigit());
    !code.contains(['\\', '^', '*', '/'])
        && code.split(|c: char| !c.is_alphabetic()).all(is_known)
        && numbers.all(|digits| digits.len() < 3 || !digits.contains(char::is_numeric))
}

pub fn run(bytes: &[u8]) {
    let code = &*String::from_utf8_lossy(bytes);
    match parse(&Source::cell(code)) {
        Ok(statements) => {
            for written in statements.iter().map(ToString::to_string) {
                let again = parse_expression(&written).map(|again| again.to_string());
                assert_eq!(again.map_err(|error| error.message), Ok(written));
            }
        }
        Err(error) => assert!(error.report().iter().any(|line| line.contains('^'))),
    }
    is_complete(code);

    let mut session = Session::new(Monitor::default(), Target::Terminal);
    assert_eq!(session.run(VARIABLES, &mut drop), Ok(()));
    for cursor in [code.len() / 2, code.len()] {
        let found = session.complete(code, cursor);
        assert!(found.end <= cursor && code.get(found.start..found.end).is_some());
        session.inspect(code, cursor);
    }
    if is_harmless(code)
        && let Err(failure) = session.run(code, &mut drop)
    {
        assert!(!failure.message.starts_with("internal error"), "{code}");
    }
}

/// The cells of the transcripts, and some that are run.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut cells = Vec::from(
        [
            "x[-1] <- 2; x[['c']] <- NA; names(x)[2] <- 'z'; x",
            "m[2, ] <- x; m[m > 1, c(TRUE, NA)]; dim(m) <- 4; t(m)",
            "l$k[[3]] <- list(d); l[c(1, 5)] <- NULL; l[[2:3]]",
            "d[3, 'b'] <- 'v'; d$f <- f; d[d$a %in% 1L, -2]; d[[1]] <- NULL",
            "if (!x[1] == 2 || f[2] > 1) -m %% 2 else levels(f) <- y ~ a + b:c",
        ]
        .map(String::from),
    );
    for transcript in super::samples("tests/transcripts", &["txt"]) {
        for line in String::from_utf8_lossy(&transcript).lines() {
            match (line.split_at_checked(4), cells.last_mut()) {
                (Some((">>> ", first)), _) => cells.push(first.to_owned()),
                (Some(("... ", more)), Some(cell)) => cell.extend(["\n", more]),
                _ => {}
            }
        }
    }
    cells.into_iter().map(String::into_bytes).collect()
}

#[test]
fn no_spelling_of_a_command_that_writes_is_harmless() {
    for code in [
        r#"write.csv(x, "a")"#,
        r#""\x70\x6e\x67"()"#,
        "1:9e9",
        "1:999",
    ] {
        assert!(!is_harmless(code), "{code}");
    }
    assert!(is_harmless("names(x)[2] <- 'z'"));
}
