//! Phrases that many messages share.

use std::fmt::Display;

/// Items named in a message before the rest are only counted.
const SHOWN: usize = 8;

/// The candidate that `wanted` is most likely a slip for.
pub fn closest<S: AsRef<str>>(
    wanted: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    let folded = wanted.to_lowercase();
    let allowed = match folded.chars().count() {
        0..=2 => 0,
        3..=5 => 1,
        6..=10 => 2,
        11..=100 => 3,
        _ => return None,
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref() != wanted)
        .map(|candidate| {
            let candidate = candidate.as_ref();
            let distance = strsim::osa_distance(&folded, &candidate.to_lowercase());
            (distance, candidate.to_owned())
        })
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// "did you mean `sex`?", if a candidate is close enough.
pub fn did_you_mean<S: AsRef<str>>(
    wanted: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    closest(wanted, candidates).map(|name| format!("did you mean `{name}`?"))
}

/// "1 row", "3 rows". The noun must take a plain -s.
pub fn count_of(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a, b and c", with a long list cut to "a, b, … and 12 more".
pub fn listing<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(SHOWN);
    let mut words: Vec<String> = shown.map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        more => words.push(format!("{more} more")),
    }
    match words.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
        None => "none".to_owned(),
    }
}

/// As [`listing`], with each item in backticks.
pub fn quoted_listing<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    listing(items.into_iter().map(|item| format!("`{item}`")))
}

/// "row 2" or "rows 2, 5 and 9", from positions counted from 0.
pub fn rows_phrase(positions: &[usize]) -> String {
    let noun = if positions.len() == 1 { "row" } else { "rows" };
    format!("{noun} {}", listing(positions.iter().map(|row| row + 1)))
}
