//! `splitLexis` and `timeBand`: follow-up cut into bands of one time scale.

use atrisk_core::rates::Split;

use super::calendar::in_years;
use super::lexis::{BREAKS, Lexis, TOLERANCE, checked_breaks};
use super::rates_error;
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{
    Frame, List, NA, NOWHERE, Numbers, RowNames, Value, Vector, concatenate, ensure_room, names,
    number_text, paced,
};

const LEX: Param = Param::required("lex", "Follow-up made by `Lexis`.");
const TIME_SCALE: Param = Param::default("time.scale", "1", "The name or number of a time scale.");

pub const COMMANDS: &[Command] = &[
    Command::new("splitLexis", split_lexis)
        .params(&[
            LEX,
            Param::required("breaks", "The times at which to cut."),
            TIME_SCALE,
            Param::default("tol", "2^-26", "No cut is made this close to the end of a row."),
        ])
        .summary("Cuts follow-up into a row for each band of a time scale that it passes through.")
        .details(
            "Every time scale moves on from piece to piece, and only a row's last piece keeps its \
             exit status, so the person-time and the events stay the same. Call it again to cut on \
             another scale. `timeBand` then names each row's band, for a table or a Poisson model.",
        )
        .example(
            "L <- Lexis(entry = list(age = entry - born), duration = exit - entry, data = cohort4)\n\
             splitLexis(L, breaks = c(30, 40), time.scale = \"age\")",
        ),
    Command::new("timeBand", time_band)
        .params(&[
            LEX,
            TIME_SCALE,
            Param::choice(
                "type",
                &["integer", "factor", "left", "middle", "right"],
                "The band's number from 0, its label, or one of its ends or its middle.",
            ),
        ])
        .summary("Gives the band in which each row of split follow-up lies.")
        .details("The first band starts at `-Inf` and the last ends at `Inf`.")
        .example(
            "L <- Lexis(entry = list(age = entry - born), duration = exit - entry, data = cohort4)\n\
             S <- splitLexis(L, breaks = seq(20, 50, 10))\n\
             tapply(S$lex.dur, timeBand(S, \"age\", \"left\"), sum)",
        ),
];

fn split_lexis(call: &mut Call) -> Result<Value> {
    let lexis = Lexis::from_call(call, "lex")?;
    let scale = lexis.chosen_scale(call, "time.scale")?;
    call.get::<Numbers>("breaks")?;
    let points = in_years(&call.get("breaks")?);
    let breaks = checked_breaks(&points)?.with_slack(call.get("tol")?);
    let exit = lexis.exit_on(&scale);
    let count = breaks.count_pieces(&scale.entry, &exit);
    ensure_room(count as f64, 16 * lexis.table.width() + 48)?;
    let split = breaks.split(&scale.entry, &exit, &call.watch("Splitting follow-up"));
    let split = split.map_err(|error| rates_error(error, |row| row))?;
    if count == exit.len() && scale.breaks.is_empty() {
        let name = &scale.name;
        call.note(format!(
            "no row was cut, as none crosses a break on the time scale `{name}`"
        ));
    }

    let elapsed: Vec<f64> = paced(&split.row)
        .zip(&split.start)
        .map(|(&row, start)| {
            if start.is_nan() {
                0.0
            } else {
                start - scale.entry[row]
            }
        })
        .collect();
    let mut table = Frame::blank(count).dressed_as(&lexis.table);
    table.set("lex.id", lexis.id.take(&split.row).into())?;
    let mut all_breaks = Vec::new();
    for other in &lexis.scales {
        let mut known = other.breaks.clone();
        let times: Vec<f64> = if other.name == scale.name {
            known = checked_breaks(&[&known, breaks.points()].concat())?
                .points()
                .to_vec();
            split.start.clone()
        } else {
            let pieces = paced(&split.row).zip(&elapsed);
            pieces
                .map(|(&row, elapsed)| other.entry[row] + elapsed)
                .collect()
        };
        table.set(&other.name, times.into())?;
        all_breaks.push((other.name.clone(), known.into()));
    }
    table.set("lex.dur", durations(&lexis, &split, &elapsed).into())?;
    table.set("lex.Cst", lexis.state.take(&split.row).into())?;
    table.set("lex.Xst", exit_states(&lexis, &split)?.into())?;
    for (name, column) in lexis.table.entries() {
        if table.position(name).is_none() {
            table.push(name.clone(), column.take_rows(&split.row))?;
        }
    }
    let table = table.with_row_names(RowNames::Automatic);
    Ok(table.with_attribute(BREAKS, List::named(all_breaks)).into())
}

/// The last piece takes what remains of its row, so rounding cannot change the total.
fn durations(lexis: &Lexis, split: &Split, elapsed: &[f64]) -> Vec<f64> {
    let duration = |piece: usize| match split.last[piece] {
        true => lexis.duration[split.row[piece]] - elapsed[piece],
        false => split.stop[piece] - split.start[piece],
    };
    paced(0..elapsed.len()).map(duration).collect()
}

fn exit_states(lexis: &Lexis, split: &Split) -> Result<Vector> {
    let both = concatenate(&[&lexis.state, &lexis.exit_state])?;
    let pieces = paced(&split.row).zip(&split.last);
    let places = pieces.map(|(&row, &last)| row + usize::from(last) * lexis.state.len());
    Ok(both.take(&places.collect::<Vec<_>>()))
}

fn time_band(call: &mut Call) -> Result<Value> {
    let lexis = Lexis::from_call(call, "lex")?;
    let scale = lexis.chosen_scale(call, "time.scale")?;
    if scale.breaks.is_empty() {
        let name = &scale.name;
        call.warn(format!(
            "follow-up has not been split on `{name}`, so it all lies in one band"
        ));
    }
    let breaks = checked_breaks(&scale.breaks)?.with_slack(TOLERANCE);
    let band = |&entry: &f64| {
        if entry.is_nan() {
            NOWHERE
        } else {
            breaks.band_after(entry)
        }
    };
    let bands = scale.entry.iter().map(band);
    let ends = band_ends(&scale.breaks);
    let by_band = |value: fn(f64, f64) -> f64| {
        let at = |band: usize| Some(value(*ends.get(band)?, *ends.get(band + 1)?));
        bands.clone().map(|band| at(band).unwrap_or(NA)).collect()
    };
    let result: Vector = match call.choice("type")? {
        "integer" => bands.collect(),
        "factor" => Vector::factor(bands, names(band_labels(&ends))),
        "left" => by_band(|left, _| left),
        "middle" => by_band(|left, right| (left + right) / 2.0),
        _ => by_band(|_, right| right),
    };
    Ok(result.into())
}

pub(super) fn band_ends(breaks: &[f64]) -> Vec<f64> {
    [&[f64::NEG_INFINITY], breaks, &[f64::INFINITY]].concat()
}

pub(super) fn band_labels(ends: &[f64]) -> impl Iterator<Item = String> {
    let label = |ends: &[f64]| {
        format!(
            "({},{}]",
            number_text(ends[0], 15),
            number_text(ends[1], 15)
        )
    };
    ends.windows(2).map(label)
}
