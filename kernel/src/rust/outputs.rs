//! `-o`: turns what a cell sent into values of the language.

use std::path::Path;

use atrisk_core::curve::{Curve, Increment};

use super::bridge::column::{self, Column};
use super::bridge::curve::put_together;
use crate::commands::curves::{Curves, Member, Source};
use crate::diag::{Error, Notice, Result};
use crate::doc::format::exact;
use crate::eval::Interpreter;
use crate::value::{Data, Text, Value};

pub fn read(interp: &mut Interpreter, name: &str, file: &Path) -> Result<Value> {
    let mut columns = column::read(file)
        .map_err(|error| Error::new(format!("cannot bring `{name}` back: {error}")))?;
    if columns.len() > 1 {
        return fit(interp, name, columns);
    }
    Ok(match columns.pop() {
        Some(Column::Numbers(items)) => Data::Double(items).into(),
        Some(Column::Logicals(items)) => Data::Logical(items).into(),
        Some(Column::Texts(items)) => {
            Data::Text(items.into_iter().map(|item| item.map(Text::from)).collect()).into()
        }
        None => Value::Null,
    })
}

fn fit(interp: &mut Interpreter, name: &str, columns: Vec<Column>) -> Result<Value> {
    let (curve, gap) = put_together(columns)
        .filter(|(curve, _)| !curve.time.is_empty())
        .ok_or_else(|| {
            Error::new(format!("the curve `{name}` is misshapen"))
                .hint("it needs increasing times, and one value of each column for each")
        })?;
    let (source, caption) = if is_kaplan_meier(&curve) {
        (Source::KAPLAN_MEIER, "Kaplan-Meier estimate")
    } else {
        (Source::Model, "Survival curve from a Rust cell")
    };
    let has_late_entry = !curve.entry_times().is_empty();
    let mut curves = Curves::new(vec![Member::new(curve, None)], source, caption);
    if has_late_entry {
        curves.response_type = "counting";
    }
    if let Some(time) = gap {
        let notice = Notice::warning(format!(
            "nobody is at risk just after time {}, so `{name}` is unreliable beyond it",
            exact(time)
        ));
        interp.notify(notice.clone());
        curves.notices.push(notice);
    }
    Ok(Value::object(curves))
}

/// Whether the estimates follow from the counts, as the working of a fit would say they do.
fn is_kaplan_meier(curve: &Curve) -> bool {
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * b.abs();
    let (mut survival, mut greenwood, mut hazard) = (1.0, 0.0, 0.0);
    (0..curve.time.len()).all(|line| {
        let step = Increment::new(curve.at_risk[line], curve.events[line]);
        survival *= step.survival;
        greenwood += step.greenwood;
        hazard += step.hazard;
        let is_greenwood = close(curve.log_survival_error[line].powi(2), greenwood);
        close(curve.survival[line], survival)
            && close(curve.cumulative_hazard[line], hazard)
            && (is_greenwood || curve.robust || survival == 0.0)
    })
}
