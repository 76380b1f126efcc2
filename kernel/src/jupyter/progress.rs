//! A progress bar among a cell's outputs.
//!
//! The protocol cannot remove one output. So the bar goes by clearing the cell, and whatever
//! was there besides the bar is sent again. A client that ignores the clearing would then read
//! printed text twice, so in a cell that has printed, the bar stays to the end and is emptied.

use std::time::Duration;

use serde_json::{Value, json};
use uuid::Uuid;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_secs(1);
/// Keeps a loop that draws from redrawing all its charts at each turn.
const MOST_REPEATED: usize = 5;
const BAR_WIDTH: usize = 25;

#[derive(Clone, Debug, PartialEq)]
pub struct Broadcast {
    pub msg_type: &'static str,
    pub content: Value,
}

struct Bar {
    display_id: String,
    text: String,
}

/// What the clients are showing for the running cell.
#[derive(Default)]
pub struct CellOutput {
    /// The displays so far, for as long as a bar may be shown.
    sent: Vec<Broadcast>,
    /// The cell has output that must not be sent twice, so it cannot be cleared.
    is_settled: bool,
    bar: Option<Bar>,
}

impl CellOutput {
    /// The messages that add an output.
    pub fn add(&mut self, msg_type: &'static str, content: Value) -> Vec<Broadcast> {
        let mut broadcasts = match self.is_settled {
            true => Vec::new(),
            false => self.remove_bar(),
        };
        let output = Broadcast { msg_type, content };
        self.is_settled |= msg_type != "display_data" || self.sent.len() == MOST_REPEATED;
        if !self.is_settled {
            self.sent.push(output.clone());
        }
        broadcasts.push(output);
        broadcasts
    }

    /// The messages that show `work`, a label and the fraction done, `elapsed` into the cell.
    pub fn show_progress(
        &mut self,
        elapsed: Duration,
        work: Option<(String, f64)>,
    ) -> Vec<Broadcast> {
        let Some((label, fraction)) = work.filter(|_| elapsed >= PATIENCE) else {
            return Vec::new();
        };
        let text = draw(&label, fraction);
        let (msg_type, display_id) = match &self.bar {
            Some(bar) if bar.text == text => return Vec::new(),
            Some(bar) => ("update_display_data", bar.display_id.clone()),
            None => ("display_data", Uuid::new_v4().to_string()),
        };
        let content = bar_content(&display_id, json!({"text/plain": text}));
        self.bar = Some(Bar { display_id, text });
        vec![Broadcast { msg_type, content }]
    }

    /// The messages that leave the cell looking as if it had never had a bar.
    pub fn remove_bar(&mut self) -> Vec<Broadcast> {
        let Some(bar) = self.bar.take() else {
            return Vec::new();
        };
        if self.is_settled {
            return vec![Broadcast {
                msg_type: "update_display_data",
                content: bar_content(&bar.display_id, json!({})),
            }];
        }
        // Waiting for the next output avoids a flicker, but clears nothing if none follows.
        let mut broadcasts = vec![Broadcast {
            msg_type: "clear_output",
            content: json!({"wait": !self.sent.is_empty()}),
        }];
        broadcasts.extend(self.sent.iter().cloned());
        broadcasts
    }
}

fn bar_content(display_id: &str, data: Value) -> Value {
    json!({"data": data, "metadata": {}, "transient": {"display_id": display_id}})
}

/// The fraction is NaN for work whose end nobody can tell, such as a `while` loop.
fn draw(label: &str, fraction: f64) -> String {
    if fraction.is_nan() {
        return format!("{label}…");
    }
    let percent = ((fraction * 100.0) as usize).min(100);
    let filled = percent * BAR_WIDTH / 100;
    let (done, left) = ("█".repeat(filled), "░".repeat(BAR_WIDTH - filled));
    format!("{done}{left} {percent:>3}%  {label}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn half_done(output: &mut CellOutput, elapsed: Duration) -> Vec<&'static str> {
        types(output.show_progress(elapsed, Some(("Fitting".to_owned(), 0.5))))
    }

    fn types(broadcasts: Vec<Broadcast>) -> Vec<&'static str> {
        broadcasts.iter().map(|sent| sent.msg_type).collect()
    }

    #[test]
    fn quick_work_shows_no_bar_and_clears_nothing() {
        let mut output = CellOutput::default();
        assert!(half_done(&mut output, PATIENCE / 2).is_empty());
        assert!(output.remove_bar().is_empty());
    }

    #[test]
    fn a_bar_that_has_not_moved_is_not_sent_again() {
        let mut output = CellOutput::default();
        assert_eq!(half_done(&mut output, PATIENCE), ["display_data"]);
        assert!(half_done(&mut output, PATIENCE * 2).is_empty());
    }

    #[test]
    fn earlier_output_is_restored_when_the_bar_goes() {
        let mut output = CellOutput::default();
        output.add("display_data", json!({}));
        half_done(&mut output, PATIENCE);
        assert_eq!(
            types(output.add("execute_result", json!({}))),
            ["clear_output", "display_data", "execute_result"]
        );
        assert!(output.remove_bar().is_empty());
    }

    #[test]
    fn a_cell_that_has_printed_is_never_cleared() {
        let mut output = CellOutput::default();
        output.add("stream", json!({}));
        assert_eq!(half_done(&mut output, PATIENCE), ["display_data"]);
        assert_eq!(types(output.add("stream", json!({}))), ["stream"]);
        assert_eq!(types(output.remove_bar()), ["update_display_data"]);
    }

    #[test]
    fn work_with_no_known_end_shows_its_label_alone() {
        assert_eq!(draw("Looping", f64::NAN), "Looping…");
    }

    #[test]
    fn a_fraction_out_of_range_draws_an_empty_or_a_full_bar() {
        assert_eq!(draw("", -1.0), draw("", 0.0));
        assert_eq!(draw("", f64::INFINITY), draw("", 1.0));
    }
}
