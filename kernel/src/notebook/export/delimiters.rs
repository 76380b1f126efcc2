//! Finds the formulas in a paragraph of Markdown, by the marks that Jupyter knows.

use std::ops::Range;
use std::sync::LazyLock;

use regex_lite::Regex;

use super::pattern;

/// What may open a formula, and the escapes that keep a backslash or a dollar sign from doing so.
static OPENING: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?x) \$\$? | \\\\[\[(] | \\[\\$]
        | \\begin\{(?:align|alignat|equation|gather|multline)\*?\}",
    )
});

pub struct Formula {
    pub latex: String,
    pub is_displayed: bool,
}

/// Each formula with its place, marks included.
pub fn formulas_in(paragraph: &str) -> Vec<(Range<usize>, Formula)> {
    let mut formulas = Vec::new();
    // Searching again for a mark that is not there would take quadratic time.
    let mut never_closed = Vec::new();
    let mut read = 0;
    while let Some(opening) = OPENING.find_at(paragraph, read) {
        read = opening.end();
        let mark = opening.as_str();
        let is_environment = mark.starts_with(r"\begin");
        let closing = match mark {
            "$" | "$$" => mark.to_owned(),
            r"\\[" => r"\\]".to_owned(),
            r"\\(" => r"\\)".to_owned(),
            _ if is_environment => mark.replace("begin", "end"),
            _ => continue,
        };
        let rest = &paragraph[read..];
        let length = match mark {
            _ if never_closed.contains(&mark) => None,
            "$" => unescaped_dollar(rest),
            _ => rest.find(&closing),
        };
        let Some(length) = length else {
            if !never_closed.contains(&mark) {
                never_closed.push(mark);
            }
            // The second of two dollar signs may still open a formula of its own.
            read -= usize::from(mark == "$$");
            continue;
        };
        read += length + closing.len();
        let place = opening.start()..read;
        let latex = match is_environment {
            true => &paragraph[place.clone()],
            false => &rest[..length],
        };
        let formula = Formula {
            // Within a quotation, each line of a formula starts with the quotation's mark.
            latex: latex.replace("\n> ", "\n"),
            is_displayed: !matches!(mark, "$" | r"\\("),
        };
        if length > 0 {
            formulas.push((place, formula));
        }
    }
    formulas
}

fn unescaped_dollar(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    text.bytes().position(|byte| {
        let is_dollar = byte == b'$' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_dollar
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_formula_is_found_after_any_number_of_marks_that_never_close() {
        let text = r"\\[ \\( \begin{align} ".repeat(10_000) + r"\$1 $$a\$b$";
        let found = formulas_in(&text);
        let latex: Vec<&str> = found.iter().map(|(_, each)| &*each.latex).collect();
        assert_eq!(latex, [r"a\$b"]);
    }
}
