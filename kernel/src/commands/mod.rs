//! Every command of the language, by topic.

pub mod accessors;
pub mod charts;
pub mod comparisons;
pub mod control;
pub mod cox;
pub mod curves;
pub mod datasets;
pub mod dates;
pub mod designs;
pub mod distributions;
pub mod files;
pub mod frames;
pub mod glm;
pub mod hazards;
pub mod help;
pub mod life_tables;
pub mod maths;
pub mod matrices;
pub mod numerical;
pub mod parametric;
pub mod rates;
pub mod response;
pub mod tables;
pub mod teaching;
pub mod text;
pub mod types;
pub mod vectors;
pub mod verbs;

use std::sync::OnceLock;

use crate::diag::Result;
use crate::eval::{Interpreter, Library, Outside, Topic};
use crate::value::{Value, Vector};

/// In the order of the manual.
static TOPICS: &[&Topic] = &[
    &response::TOPIC,
    &curves::TOPIC,
    &comparisons::TOPIC,
    &life_tables::TOPIC,
    &hazards::TOPIC,
    &parametric::TOPIC,
    &cox::TOPIC,
    &glm::TOPIC,
    &accessors::TOPIC,
    &rates::TOPIC,
    &designs::TOPIC,
    &teaching::TOPIC,
    &charts::TOPIC,
    &files::TOPIC,
    &datasets::TOPIC,
    &frames::TOPIC,
    &tables::TOPIC,
    &verbs::TOPIC,
    &dates::TOPIC,
    &vectors::TOPIC,
    &maths::TOPIC,
    &distributions::TOPIC,
    &numerical::TOPIC,
    &matrices::TOPIC,
    &types::TOPIC,
    &text::TOPIC,
    &control::TOPIC,
    &help::TOPIC,
];

const CONSTANTS: [&str; 5] = ["T", "F", "pi", "letters", "LETTERS"];

pub fn library() -> &'static Library {
    static LIBRARY: OnceLock<Library> = OnceLock::new();
    let outside = Outside {
        value: built_in_value,
        value_names: || CONSTANTS.into_iter().chain(datasets::names()).collect(),
        lacking: help::lacking,
    };
    LIBRARY.get_or_init(|| Library::new(TOPICS, outside))
}

fn built_in_value(interp: &mut Interpreter, name: &str) -> Result<Option<Value>> {
    Ok(Some(match name.strip_prefix("base::").unwrap_or(name) {
        "T" => true.into(),
        "F" => false.into(),
        "pi" => std::f64::consts::PI.into(),
        "letters" => Vector::from_iter(('a'..='z').map(String::from)).into(),
        "LETTERS" => Vector::from_iter(('A'..='Z').map(String::from)).into(),
        _ => return datasets::value(interp, name),
    }))
}
