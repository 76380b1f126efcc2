//! Reads the status of a response, and refuses a coding that could be misread.

use crate::diag::{Error, Result, listing};
use crate::doc::format::exact;
use crate::eval::Call;
use crate::syntax::quote_text;
use crate::value::{Groups, Kind, NA, NOWHERE, Numbers, Surv, Text, Vector, names};

/// More distinct values than this are measurements rather than codes.
const MOST_CODES: usize = 6;

/// Words that usually name the event, in lower case.
const EVENT_WORDS: [&str; 16] = [
    "dead",
    "died",
    "death",
    "deceased",
    "event",
    "failed",
    "failure",
    "relapse",
    "relapsed",
    "recurrence",
    "progressed",
    "yes",
    "y",
    "true",
    "d",
    "1",
];

/// 1 for an event and 0 for a censoring.
pub fn indicator(call: &mut Call, time_name: &str, name: &str, event: &Vector) -> Result<Numbers> {
    if event.kind() == Kind::Text {
        return Err(explain_words(call, time_name, name, event));
    }
    let codes = event.numbers();
    let all_among = |low: f64, high: f64| {
        let fits = |all: bool, &code: &f64| all & ((code == low) | (code == high) | code.is_nan());
        codes.iter().fold(true, fits)
    };
    if all_among(0.0, 1.0) {
        return Ok(codes);
    }
    if all_among(1.0, 2.0) {
        let lowered = |&code: &f64| if code.is_nan() { NA } else { code - 1.0 };
        return Ok(codes.iter().map(lowered).collect());
    }
    Err(explain_codes(call, time_name, name, event))
}

/// A response whose status is the number of the state reached.
pub fn with_states(call: &mut Call, name: &str, time: Numbers, event: &Vector) -> Result<Surv> {
    let levels = event.levels().cloned().unwrap_or_default();
    let label = call.label(name);
    let Some((censoring, states)) = levels
        .split_first()
        .filter(|(_, states)| !states.is_empty())
    else {
        return Err(call
            .error(
                name,
                format!("`{label}` is a factor without a level for an event"),
            )
            .hint("its first level means censored, and the others are the kinds of event"));
    };
    if is_event_word(censoring) && &**censoring != "1" {
        call.warn(format!(
            "the first level of `{label}`, {}, is taken to mean censored; relevel() chooses another",
            quote_text(censoring)
        ));
    }
    let status = |code: usize| if code == NOWHERE { NA } else { code as f64 };
    Ok(Surv {
        states: Some(names(states.iter().cloned())),
        ..Surv::right_censored(time, event.codes().into_iter().map(status).collect())
    })
}

fn is_event_word(word: &str) -> bool {
    EVENT_WORDS.contains(&word.to_lowercase().as_str())
}

fn distinct(vector: &Vector) -> Vector {
    vector.bare().take(&Groups::sorted(&[vector]).first_rows)
}

/// The user's own call, with another status.
fn rewritten(call: &Call, time_name: &str, status: &str) -> String {
    let time = call.label(time_name);
    match time_name {
        "time" => format!("Surv({time}, {status})"),
        _ => format!("Surv({}, {time}, {status})", call.label("time")),
    }
}

fn explain_words(call: &Call, time_name: &str, name: &str, event: &Vector) -> Error {
    let label = call.label(name);
    let words: Vec<Text> = distinct(event).texts().into_iter().flatten().collect();
    let likely = words
        .iter()
        .find(|word| is_event_word(word))
        .or(words.last());
    let likely = likely.map_or("\"dead\"".to_owned(), |word| quote_text(word));
    let listed = listing(words.iter().map(|word| quote_text(word)));
    let example = rewritten(call, time_name, &format!("{label} == {likely}"));
    let competing = (words.len() > 2)
        .then(|| "for competing risks, make it a factor whose first level means censored".into());
    call.error(
        name,
        format!("`{label}` holds words ({listed}), so it is unclear which one is the event"),
    )
    .hint(format!("name the event, as in {example}"))
    .hints(competing)
}

fn explain_codes(call: &mut Call, time_name: &str, name: &str, event: &Vector) -> Error {
    let label = call.label(name);
    let mut codes = distinct(event).numbers().to_vec();
    codes.retain(|code| !code.is_nan());
    let is_indicator = |time: Numbers| {
        time.iter()
            .all(|t| t.is_nan() || [0.0, 1.0, 2.0].contains(t))
    };
    let is_swapped = call.get::<Numbers>(time_name).is_ok_and(is_indicator);
    if is_swapped || codes.len() > MOST_CODES || codes.iter().any(|code| code.fract() != 0.0) {
        let found = listing(codes.iter().map(|&code| exact(code)));
        let error = call.error(
            name,
            format!("`{label}` does not look like a status: it holds {found}"),
        );
        let time = call.label(time_name);
        return match time_name {
            "time" if is_swapped => {
                error.hint(format!("the time comes first, as in Surv({label}, {time})"))
            }
            "time" => error
                .hint("a status is 1 for an event and 0 for a censoring")
                .hint(format!(
                    "if `{label}` is the exit time, add the status: Surv({time}, {label}, status)"
                )),
            _ => error.hint("the order is Surv(entry, exit, status)"),
        };
    }
    let amount = [
        "no codes",
        "one code",
        "two codes",
        "three codes",
        "four codes",
        "five codes",
        "six codes",
    ];
    let listed: Vec<String> = codes.iter().map(|&code| exact(code)).collect();
    let highest = listed.last().cloned().unwrap_or_default();
    let named = rewritten(call, time_name, &format!("{label} == {highest}"));
    let competing = rewritten(call, time_name, &format!("factor({label})"));
    let (amount, listed) = (amount[codes.len()], listed.join(", "));
    call.error(
        name,
        format!("`{label}` has {amount} ({listed}), so it is unclear which one is the event"),
    )
    .hint(format!("name the event, as in {named}"))
    .hints((codes.len() > 2).then(|| format!("for competing risks, use {competing}")))
}
