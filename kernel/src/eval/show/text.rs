//! Vectors as R prints them.

use unicode_width::UnicodeWidthStr;

use super::ShowOptions;
use crate::syntax::quote_text;
use crate::value::{Class, Kind, Surv, Vector, checkpoint, claim_room, paced};

const LINE_WIDTH: usize = 80;
const MOST_ELEMENTS: usize = 1000;
const MOST_LEVELS: usize = 30;
/// More elements than a cell's output could hold.
const MOST_EVER: usize = 5_000_000;

fn first_positions(length: usize, options: ShowOptions) -> Vec<usize> {
    (0..length
        .min(options.limit.unwrap_or(MOST_ELEMENTS))
        .min(MOST_EVER))
        .collect()
}

fn omission(shown: usize, length: usize) -> String {
    match length - shown {
        0 => String::new(),
        more => format!("… and {more} more; print(x, max = Inf) shows them all\n"),
    }
}

pub fn vector_text(whole: &Vector, options: ShowOptions) -> String {
    let vector = whole.take(&first_positions(whole.len(), options));
    let quoted = vector.kind() == Kind::Text || *vector.class() == Class::Date;
    let is_words = quoted || vector.levels().is_some();
    let mut words = vector.formatted(options.numbers);
    claim_text(&words);
    for (position, word) in paced(&mut words).enumerate() {
        match (vector.data().is_missing(position), quoted && options.quote) {
            (false, true) => *word = quote_text(word),
            (true, false) if is_words => *word = "<NA>".to_owned(),
            _ => {}
        }
    }
    let mut text = match (vector.class(), vector.names()) {
        _ if whole.is_empty() => format!("{}(0)\n", vector.classes()[0]),
        (Class::Difftime { units }, _) if words.len() == 1 => {
            return format!("Time difference of {} {units}\n", words[0]);
        }
        (_, Some(names)) => under_names(names, &words),
        (_, None) => numbered(&words, is_words),
    };
    text.push_str(&omission(vector.len(), whole.len()));
    match vector.class() {
        Class::Difftime { units } => format!("Time differences in {units}\n{text}"),
        Class::Factor { levels, ordered } => {
            let shown =
                levels[..levels.len().min(MOST_LEVELS)].join(if *ordered { " < " } else { " " });
            match levels.len() {
                ..=MOST_LEVELS => format!("{text}Levels: {shown}\n"),
                count => format!("{text}{count} Levels: {shown} …\n"),
            }
        }
        _ => text,
    }
}

pub fn surv_text(surv: &Surv, options: ShowOptions) -> String {
    let shown = surv.take(&first_positions(surv.len(), options));
    claim_room(shown.len(), 256);
    let mut words = shown.formatted(options.numbers);
    for word in &mut words {
        // Room for the plus sign keeps the digits in line.
        if word.ends_with(|c: char| c.is_ascii_digit()) {
            word.push(' ');
        }
    }
    numbered(&words, false) + &omission(shown.len(), surv.len())
}

/// Claims the room for `words` padded to one width, and for the copies made on the way out.
fn claim_text<S: AsRef<str>>(words: &[S]) {
    let widest = words.iter().map(|word| word.as_ref().len()).max();
    claim_room(words.len(), 6 * (widest.unwrap_or(0) + 4));
}

fn padded(word: &str, width: usize, on_left: bool) -> String {
    checkpoint();
    let gap = " ".repeat(width.saturating_sub(word.width()));
    match on_left {
        true => format!("{word}{gap}"),
        false => format!("{gap}{word}"),
    }
}

/// Lines that each start with the position of their first element.
fn numbered(words: &[String], on_left: bool) -> String {
    let width = words.iter().map(|word| word.width()).max().unwrap_or(0);
    let margin = words.len().to_string().len() + 2;
    let per_line = ((LINE_WIDTH - margin) / (width + 1)).max(1);
    let mut text = String::new();
    for (line, chunk) in words.chunks(per_line).enumerate() {
        let position = format!("[{}]", line * per_line + 1);
        let cells: Vec<String> = chunk
            .iter()
            .map(|word| padded(word, width, on_left))
            .collect();
        text.push_str(&format!("{position:>margin$} {}\n", cells.join(" ")));
    }
    text
}

/// Pairs of lines: names above their values.
fn under_names(names: &[crate::value::Text], words: &[String]) -> String {
    claim_text(names);
    let names: Vec<String> = paced(names).map(ToString::to_string).collect();
    let width = names
        .iter()
        .chain(words)
        .map(|word| word.width())
        .max()
        .unwrap_or(0);
    let per_line = (LINE_WIDTH / (width + 1)).max(1);
    let line = |chunk: &[String]| {
        let cells = chunk.iter().map(|word| padded(word, width, false) + " ");
        cells.collect::<String>() + "\n"
    };
    let pairs = names.chunks(per_line).zip(words.chunks(per_line));
    pairs
        .map(|(names, words)| line(names) + &line(words))
        .collect()
}
