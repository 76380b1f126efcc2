//! The latest cells, which a console asks for to fill its up-arrow history.

use std::collections::{HashSet, VecDeque};

use serde::Deserialize;
use serde_json::{Value, json};

/// Older cells are forgotten, so that a kernel's memory stays flat.
const CELLS_KEPT: usize = 1000;
const BYTES_KEPT: usize = 4 << 20;
/// History does not outlive the kernel, so there is only ever one session.
const SESSION: i64 = 1;

#[derive(Deserialize)]
pub struct Lookup {
    #[serde(default)]
    output: bool,
    #[serde(flatten)]
    selection: Selection,
}

#[derive(Deserialize)]
#[serde(tag = "hist_access_type", rename_all = "lowercase")]
enum Selection {
    Tail {
        n: Option<usize>,
    },
    Range {
        /// 0 is the current session, and negative numbers count back from it.
        session: Option<i64>,
        start: Option<u64>,
        stop: Option<u64>,
    },
    Search {
        pattern: Option<String>,
        #[serde(default)]
        unique: bool,
        n: Option<usize>,
    },
}

pub struct Entry {
    pub execution_count: u64,
    pub code: String,
    /// The plain text of the cell's result.
    pub result: Option<String>,
}

impl Entry {
    fn bytes(&self) -> usize {
        self.code.len() + self.result.as_ref().map_or(0, String::len)
    }
}

#[derive(Default)]
pub struct History {
    entries: VecDeque<Entry>,
    bytes: usize,
}

impl History {
    pub fn record(&mut self, entry: Entry) {
        self.bytes += entry.bytes();
        self.entries.push_back(entry);
        while (self.entries.len() > CELLS_KEPT || self.bytes > BYTES_KEPT)
            && let Some(oldest) = self.entries.pop_front()
        {
            self.bytes -= oldest.bytes();
        }
    }

    pub fn reply(&self, lookup: &Lookup) -> Value {
        let describe = |entry: &Entry| match lookup.output {
            true => json!([SESSION, entry.execution_count, [entry.code, entry.result]]),
            false => json!([SESSION, entry.execution_count, entry.code]),
        };
        let newest_first = self.select(&lookup.selection);
        let history: Vec<Value> = newest_first.into_iter().rev().map(describe).collect();
        json!({"status": "ok", "history": history})
    }

    fn select(&self, selection: &Selection) -> Vec<&Entry> {
        let newest_first = self.entries.iter().rev();
        match selection {
            Selection::Tail { n } => newest_first.take(n.unwrap_or(usize::MAX)).collect(),
            Selection::Range {
                session: None | Some(0 | SESSION),
                start,
                stop,
            } => {
                let range = start.unwrap_or(0)..stop.unwrap_or(u64::MAX);
                newest_first
                    .filter(|entry| range.contains(&entry.execution_count))
                    .collect()
            }
            Selection::Range { .. } => Vec::new(),
            Selection::Search { pattern, unique, n } => {
                let pattern = glob(pattern.as_deref().unwrap_or("*"));
                let mut seen = HashSet::new();
                newest_first
                    .filter(|entry| pattern.as_ref().is_some_and(|p| p.is_match(&entry.code)))
                    .filter(|entry| !unique || seen.insert(entry.code.as_str()))
                    .take(n.unwrap_or(usize::MAX))
                    .collect()
            }
        }
    }
}

/// In the protocol's patterns `*` is any text and `?` any character. `None` if it is too long.
fn glob(pattern: &str) -> Option<regex_lite::Regex> {
    let pieces: String = pattern
        .chars()
        .map(|character| match character {
            '*' => ".*".to_owned(),
            '?' => ".".to_owned(),
            other => regex_lite::escape(&other.to_string()),
        })
        .collect();
    regex_lite::Regex::new(&format!("(?s)^{pieces}$")).ok()
}
