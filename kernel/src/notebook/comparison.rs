//! Compares two sets of a cell's outputs by what they state, not by how they look.

use std::sync::LazyLock;

use regex_lite::Regex;
use serde_json::Value as Json;

use super::joined_text;
use crate::render::{PLOTLY_TYPE, TABLES_TYPE};

/// Relative to the larger number. Seven printed digits can differ by this much through rounding.
const TOLERANCE: f64 = 1.5e-6;
/// Charts store fewer digits than tables do.
const CHART_TOLERANCE: f64 = 1e-3;
/// Below this, a number is what rounding left of zero.
const NEGLIGIBLE: f64 = 1e-12;

const NUMBER: &str = r"[-−]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?";

/// One thing that an output states.
struct Fact {
    /// As a message shows it.
    text: String,
    number: Option<f64>,
    tolerance: f64,
    /// For a number rounded for a reader: how many decimals it has.
    decimals: Option<i32>,
    place: String,
}

/// Facts of one kind are compared in order, however they are split among outputs.
#[derive(Default)]
struct Facts {
    tables: Vec<Fact>,
    /// What the user's own code printed, words and all.
    printed: Vec<Fact>,
    /// The numbers in our own sentences, whose wording may change between releases.
    prose: Vec<Fact>,
    charts: Vec<Fact>,
}

/// The first way in which `fresh` differs from `stored`, as a phrase.
pub fn difference(stored: &[Json], fresh: &[Json]) -> Option<String> {
    let (old, new) = (Facts::of(stored), Facts::of(fresh));
    first_difference(&old.tables, &new.tables)
        .or_else(|| first_difference(&old.printed, &new.printed))
        .or_else(|| first_difference(&old.prose, &new.prose))
        .or_else(|| first_difference(&old.charts, &new.charts))
}

fn first_difference(old: &[Fact], new: &[Fact]) -> Option<String> {
    let same = old
        .iter()
        .zip(new)
        .take_while(|(old, new)| old.agrees_with(new))
        .count();
    match (old.get(same), new.get(same)) {
        (Some(old), Some(new)) => Some(format!(
            "{} was {}, and is now {}",
            old.place, old.text, new.text
        )),
        (Some(old), None) => Some(format!("{} was {}, and is now gone", old.place, old.text)),
        (None, Some(new)) => Some(format!(
            "{} is now {}, and was not there",
            new.place, new.text
        )),
        (None, None) => None,
    }
}

impl Fact {
    fn new(text: &str, number: Option<f64>, place: String) -> Self {
        Self {
            text: if number.is_some() {
                text.to_owned()
            } else {
                format!("\"{text}\"")
            },
            number,
            tolerance: TOLERANCE,
            decimals: None,
            place,
        }
    }

    fn from_json(json: &Json, place: String) -> Self {
        Self::new(
            &json.as_str().map_or(json.to_string(), str::to_owned),
            json.as_f64(),
            place,
        )
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let (Some(a), Some(b)) = (self.number, other.number) else {
            return self.text == other.text;
        };
        // A release may show more or fewer decimals of the same number.
        let rounding = match (self.decimals, other.decimals) {
            (Some(mine), Some(theirs)) if mine != theirs => 0.55 * 10_f64.powi(-mine.min(theirs)),
            _ => 0.0,
        };
        (a - b).abs() <= self.tolerance * a.abs().max(b.abs()) + rounding + NEGLIGIBLE
    }
}

fn items(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

fn read_number(word: &str) -> Option<f64> {
    word.replace(',', "")
        .replace('−', "-")
        .parse()
        .ok()
        .filter(|x: &f64| x.is_finite())
}

impl Facts {
    fn of(outputs: &[Json]) -> Self {
        let mut facts = Self::default();
        let mut printed = String::new();
        for output in outputs {
            let data = &output["data"];
            match output["output_type"].as_str() {
                Some("stream") => printed.push_str(&joined_text(&output["text"])),
                Some("error") => printed.push_str("\nError\n"),
                _ if data[PLOTLY_TYPE].is_object() => facts.add_chart(&data[PLOTLY_TYPE]),
                _ if data["text/html"].is_null() => {
                    printed.push_str(&format!("\n{}\n", joined_text(&data["text/plain"])))
                }
                _ => {
                    items(&data[TABLES_TYPE]["tables"])
                        .iter()
                        .for_each(|table| facts.add_table(table));
                    facts.add_prose(&joined_text(&data["text/plain"]));
                }
            }
        }
        facts.add_printed(&printed);
        facts
    }

    fn add_table(&mut self, table: &Json) {
        for (row, number) in items(&table["rows"]).iter().zip(1..) {
            for (position, cell) in items(&row["cells"])
                .iter()
                .enumerate()
                .filter(|(_, cell)| !cell.is_null())
            {
                let column = table["columns"][position].as_str().unwrap_or_default();
                self.tables.push(Fact::from_json(
                    cell,
                    format!("\"{column}\" in row {number} of the table"),
                ));
            }
        }
    }

    fn add_printed(&mut self, text: &str) {
        // The positions that start each line of a vector depend only on how it is wrapped.
        static WORD: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(&format!(r"(?m)^ *\[\d+\]|({NUMBER}|[^\s\d\-]+|-)")).ok());
        let words = WORD
            .iter()
            .flat_map(|word| word.captures_iter(text))
            .filter_map(|found| found.get(1));
        let fact = |word: &str| Fact::new(word, read_number(word), "a printed value".to_owned());
        self.printed.extend(words.map(|word| fact(word.as_str())));
    }

    fn add_prose(&mut self, text: &str) {
        static FIGURE: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(NUMBER).ok());
        for word in FIGURE
            .iter()
            .flat_map(|figure| figure.find_iter(text))
            .map(|found| found.as_str())
        {
            let decimals = word
                .split_once('.')
                .map_or(0, |(_, decimals)| decimals.len() as i32);
            self.prose.push(Fact {
                decimals: (!word.contains('e')).then_some(decimals),
                ..Fact::new(word, read_number(word), "a number in the text".to_owned())
            });
        }
    }

    fn add_chart(&mut self, figure: &Json) {
        let shows_data = |trace: &&Json| {
            matches!(
                trace["meta"]["role"].as_str(),
                Some("curve" | "band" | "points" | "censor" | "shape")
            )
        };
        for trace in items(&figure["data"]).iter().filter(shows_data) {
            for axis in ["x", "y"] {
                let fact = |value| Fact {
                    tolerance: CHART_TOLERANCE,
                    ..Fact::from_json(value, format!("a point's {axis} in the chart"))
                };
                self.charts.extend(items(&trace[axis]).iter().map(fact));
            }
        }
    }
}
