//! The first call of `tmerge`, which sets each subject's follow-up.

use super::addition::{Addition, Effect};
use super::intervals::Subjects;
use super::{Layout, Settings, column, in_second, option};
use crate::diag::{Error, Result, listing, rows_phrase};
use crate::eval::Call;
use crate::value::{Frame, List, Numbers, Text, Value, Vector};

pub fn first_layout(call: &Call, settings: &Settings) -> Result<Layout> {
    let name = |option_name: &str, default: Text| {
        Ok::<Text, Error>(option(call, &settings.given, option_name)?.unwrap_or(default))
    };
    Ok(Layout {
        id: name("idname", call.variable_name("id").unwrap_or("id".into()))?,
        start: name("tstartname", "tstart".into())?,
        stop: name("tstopname", "tstop".into())?,
        outcomes: List::new(Vec::new()),
        covariates: Vec::new(),
        counts: Vec::new(),
    })
}

/// The rows of the first call: one for each row of `data2`, with its subject's columns.
pub fn first_rows(
    call: &mut Call,
    first: &Frame,
    second: &Frame,
    ids: &Vector,
    layout: &Layout,
    leading: Option<&Addition>,
) -> Result<Frame> {
    let own_ids = column(first, &layout.id)?;
    let subjects = Subjects::match_up(&own_ids, ids)?;
    let label = |ids: &Vector, rows: Vec<usize>| listing(ids.take(&rows).words());
    if let Some(row) = (0..first.rows()).find(|&row| subjects.of_first[row] != row) {
        return Err(call.error("data1", format!("`{}` {} has more than one row in `data1`", layout.id, label(&own_ids, vec![row])))
            .hint("the first call needs one row for each subject; repeated measurements go in `data2` of a later call"));
    }
    let mut followed = vec![false; first.rows()];
    let mut sources = Vec::with_capacity(ids.len());
    for (row, subject) in subjects.of_second.iter().enumerate() {
        let subject = subject.ok_or_else(|| {
            call.error(
                "data2",
                format!(
                    "`{}` {} is in `data2` but not in `data1`",
                    layout.id,
                    label(ids, vec![row])
                ),
            )
        })?;
        followed[subject] = true;
        sources.push(subject);
    }
    let unfollowed: Vec<usize> = (0..first.rows()).filter(|&row| !followed[row]).collect();
    if !unfollowed.is_empty() {
        return Err(call.error(
            "data2",
            format!(
                "`data2` gives no follow-up for `{}` {}",
                layout.id,
                label(&own_ids, unfollowed)
            ),
        ));
    }

    let stop = match (in_second(call, "tstop", second)?, leading) {
        (Some(stop), _) => stop,
        (None, Some(leading)) if leading.effect == Effect::Event => leading.time.clone(),
        _ => {
            return Err(Error::new("the first call of `tmerge` must say when follow-up ends")
                .hint("give `tstop`, or begin the additions with an outcome, as in death = event(time, status)"));
        }
    };
    let own_start = first
        .column(&layout.start)
        .and_then(Value::as_vector)
        .map(|start| start.take(&sources));
    let start = in_second(call, "tstart", second)?
        .or(own_start)
        .unwrap_or_else(|| vec![0.0; ids.len()].into());
    let numbers = |name: &str, times: &Vector| call.convert::<Numbers>(name, &times.clone().into());
    let (from, to) = (numbers("tstart", &start)?, numbers("tstop", &stop)?);
    let empty: Vec<usize> = (0..ids.len())
        .filter(|&row| from[row].partial_cmp(&to[row]) != Some(std::cmp::Ordering::Less))
        .collect();
    if !empty.is_empty() {
        return Err(Error::new(format!(
            "follow-up is missing, or does not end after it starts, in {} of `data2`",
            rows_phrase(&empty)
        ))
        .hint(
            "leave those subjects out, or give a time of 0 a little length, such as half a day",
        ));
    }
    let mut table = first.take_rows(&sources);
    table.set(&layout.start, start.into())?;
    table.set(&layout.stop, stop.into())?;
    Ok(table)
}
