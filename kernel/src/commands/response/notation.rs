//! Textbook notation, in which `6+` is a time censored at 6.

use crate::diag::{Error, Notice, Result};
use crate::eval::Call;
use crate::syntax::{parse_number, quote_text};
use crate::value::{NA, Surv, Text, Vector};

/// A time and its status, or `None` if `word` is not a time.
fn observation(word: &str) -> Option<(f64, f64)> {
    let word = word.trim();
    if word.is_empty() || word == "NA" {
        return Some((NA, NA));
    }
    match word.strip_suffix(['+', '⁺']) {
        Some(time) => Some((parse_number(time.trim_end())?, 0.0)),
        None => Some((parse_number(word)?, 1.0)),
    }
}

/// The items of a list such as "6, 6+ 7; 9 +".
fn items(list: &str) -> Vec<Option<Text>> {
    let mut items: Vec<String> = Vec::new();
    for word in list.split(|c: char| c == ',' || c == ';' || c.is_whitespace()) {
        match (word, items.last_mut()) {
            ("", _) => {}
            ("+", Some(last)) => last.push('+'),
            _ => items.push(word.to_owned()),
        }
    }
    items.into_iter().map(|item| Some(item.into())).collect()
}

/// Whether a comma sits inside digits although the items are spaced, as in "2,5 3,1" or "900, 1,200".
fn has_doubtful_comma(list: &str) -> bool {
    let inner =
        |three: &[u8]| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit();
    list.as_bytes().windows(3).any(inner)
        && list.lines().any(|line| line.trim().contains([' ', ';']))
}

/// Reads one string of times, or a column with one time in each row.
pub fn read(call: &mut Call, column: &Vector) -> Result<Surv> {
    let mut words = column.texts();
    let mut place = "row";
    if let [Some(list)] = &words[..] {
        if has_doubtful_comma(list) {
            call.notify(
                Notice::warning("every comma was read as the end of a time, even between digits")
                    .hint("write decimals with a point and thousands with no mark, as in 2.5 and 1200"),
            );
        }
        (words, place) = (items(list), "item");
    }
    let (mut time, mut status) = (Vec::new(), Vec::new());
    for (index, word) in words.iter().enumerate() {
        let word = word.as_deref().unwrap_or_default();
        let Some((at, outcome)) = observation(word) else {
            let message = format!(
                "{} in {place} {} is not a time",
                quote_text(word),
                index + 1
            );
            return Err(call.error("time", message).hint(match word {
                _ if words.len() == 1 && word.starts_with(char::is_alphabetic) => {
                    "a column's name takes no quotes, as in Surv(time, status)"
                }
                _ => "write an event as 12 and a censored time as 12+",
            }));
        };
        time.push(at);
        status.push(outcome);
    }
    Ok(Surv::right_censored(time.into(), status.into()))
}

/// The error for times held as text or a factor where numbers are needed.
pub fn explain_text_times(call: &Call, name: &str, column: &Vector) -> Error {
    let label = call.label(name);
    let words = column.words();
    if let [word] = &words[..]
        && word.starts_with(char::is_alphabetic)
    {
        return call
            .error(name, format!("{} is text, not a column", quote_text(word)))
            .hint("a column's name takes no quotes, as in Surv(time, status)");
    }
    let error =
        |detail: String| call.error(name, format!("`{label}` must be numeric, but {detail}"));
    if let Some(row) = words.iter().position(|word| observation(word).is_none()) {
        return error(format!("row {} holds {}", row + 1, quote_text(&words[row]))).hint(
            "correct such values or make them NA; dates must first be turned into lengths of time",
        );
    }
    if words.iter().any(|word| word.trim_end().ends_with('+')) {
        return error("it has plus signs".to_owned()).hint(format!(
            "they already mark the censored times, so write Surv({label}) with no status"
        ));
    }
    error(format!("it is {}", column.describe()))
        .hint(format!("convert it with as.numeric(as.character({label}))"))
}
