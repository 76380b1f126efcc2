//! `followup`: a line for each subject.

use crate::commands::charts;
use crate::commands::response::{Grouping, Response};
use crate::diag::Result;
use crate::doc::format::{count, counted};
use crate::doc::{Axis, Chart, Colour, Dash, Layer, Panel, Segment, Symbol};
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, Role, params};
use crate::value::{Censoring, Class, Surv, Value, Vector};

const MOST_ROWS: usize = 2000;
/// With more lines than this, their labels would overlap.
const MOST_LABELLED: usize = 30;
const STATE_SYMBOLS: [Symbol; 5] = [
    Symbol::Circle,
    Symbol::Square,
    Symbol::Triangle,
    Symbol::Diamond,
    Symbol::Cross,
];

pub const COMMANDS: &[Command] = &[Command::new("followup", followup)
    .params(&[
        params::FORMULA,
        params::DATA,
        Param::optional("entry", "When each subject's time 0 fell in the calendar, as a date or a number; without it, the chart is in time on study."),
        Param::optional("id", "A label for each row; rows with one label share a line."),
        params::SUBSET,
    ])
    .params(charts::PLOT_PARAMS)
    .summary("Draws a line for each subject's follow-up, with a mark for how it ended.")
    .details(
        "The right of the formula colours the lines by group. With dates as `entry`, the times must be in days. For a left- \
         or interval-censored time, the stretch in which the event lies is dashed.",
    )
    .example(
        "study <- data.frame(joined = c(2001, 2002.5, 2004), years = c(6, 2, 4), died = c(0, 1, 0))\n\
         followup(Surv(years, died) ~ 1, data = study, entry = joined)",
    )];

/// One row's follow-up, on the chart's x axis.
struct Spell {
    group: usize,
    start: f64,
    /// The last time known to be free of the event.
    seen: f64,
    /// Later than `seen` if the event lies somewhere between the two.
    end: f64,
    /// 0 for a censoring, and otherwise the kind of event.
    outcome: usize,
    /// The line that it is drawn on.
    line: usize,
}

impl Spell {
    fn new(surv: &Surv, row: usize, origin: f64, group: usize) -> Self {
        let (time, status) = (surv.time[row], surv.status[row]);
        let (seen, end, outcome) = match (surv.censoring, status, &surv.upper) {
            (Censoring::Left, 0.0, _) | (Censoring::Interval, 2.0, _) => (0.0, time, 1),
            (Censoring::Interval, 3.0, Some(upper)) if upper[row].is_finite() => {
                (time, upper[row], 1)
            }
            (Censoring::Interval, 3.0, _) => (time, time, 0),
            _ => (time, time, status as usize),
        };
        Self {
            group,
            start: origin + surv.entry.as_ref().map_or(0.0, |entry| entry[row]),
            seen: origin + seen,
            end: origin + end,
            outcome,
            line: row,
        }
    }
}

fn followup(call: &mut Call) -> Result<Value> {
    let frame = ModelFrame::from_call(call, &["entry", "id"])?;
    frame.terms.refuse(
        &[Role::Offset, Role::TimeTransform, Role::Cluster],
        "followup",
    )?;
    let response = Response::of(&frame)?;
    response.follow_up()?;
    if frame.rows() > MOST_ROWS {
        let (rows, limit) = (counted(frame.rows(), "row"), count(MOST_ROWS as f64));
        return Err(call
            .error(
                "data",
                format!("there are {rows}, and the chart has room for {limit}"),
            )
            .hint("draw some of them, as in subset = 1:50"));
    }
    let grouping = Grouping::for_comparison(call, &frame, &[Role::Covariate, Role::Strata])?;
    let calendar = frame.extra("entry");
    let origins = calendar
        .map(|entry| frame.finite_numbers("entry", entry))
        .transpose();
    let origins = origins.map_err(|error| error.hint("as.Date() turns text into dates"))?;
    let spell = |row: usize| {
        let group = grouping
            .as_ref()
            .map_or(0, |grouping| grouping.codes[row] as usize);
        Spell::new(
            &response.surv,
            row,
            origins.as_ref().map_or(0.0, |origins| origins[row]),
            group,
        )
    };
    let mut spells: Vec<Spell> = (0..frame.rows()).map(spell).collect();
    let mut labels = assign_lines(&frame, &mut spells, calendar.is_some());

    let x = match calendar.map(Vector::class) {
        Some(Class::Date) => Axis::date("Calendar time"),
        Some(_) => Axis::linear("Calendar time"),
        None if response.surv.entry.is_some() => Axis::linear(response.time_label()),
        None => {
            Axis::linear(response.time_label().replace("Time", "Time on study")).starting_at(0.0)
        }
    };
    let lines = labels.len();
    let mut y = Axis::category("Subject", labels.clone());
    if lines > MOST_LABELLED {
        // A plain axis runs upwards, and does not make room for a label on each line.
        y = Axis::linear("Subjects").range(0.0, lines as f64 + 1.0);
        y.ticks = Some(Vec::new());
        labels.reverse();
        for spell in &mut spells {
            spell.line = lines - 1 - spell.line;
        }
    }
    let mut panel = Panel::new(x, y);
    // Lines and marks shrink as they crowd.
    let scale = (MOST_LABELLED as f64 / lines as f64)
        .sqrt()
        .clamp(0.25, 1.0);
    panel.layers = line_layers(&spells, grouping.as_ref(), scale);
    panel
        .layers
        .extend(outcome_layers(&spells, &response.surv, &labels, scale));
    if let Some(sentence) = frame.dropped.sentence() {
        call.note(sentence.trim_end_matches('.'));
    }
    let events = spells.iter().filter(|spell| spell.outcome > 0).count();
    let description = format!(
        "The follow-up of {}, with {}.",
        counted(lines, "subject"),
        counted(events, "event")
    );
    Ok(charts::styled(call, Chart::new(panel).describe(description))?.into())
}

/// Puts the spells on lines, and gives each line's label.
///
/// Lines that can be labelled stay in the data's order; a crowd is sorted by group and time, to show its shape.
fn assign_lines(frame: &ModelFrame, spells: &mut [Spell], by_entry: bool) -> Vec<String> {
    let names = frame
        .extra("id")
        .map_or_else(|| frame.row_labels().to_vec(), Vector::words);
    let mut order: Vec<usize> = (0..spells.len()).collect();
    if spells.len() > MOST_LABELLED && frame.extra("id").is_none() {
        let time = |row: usize| {
            if by_entry {
                spells[row].start
            } else {
                spells[row].end
            }
        };
        order.sort_by(|&a, &b| time(a).total_cmp(&time(b)));
        order.sort_by_key(|&row| spells[row].group);
    }
    let mut lines = indexmap::IndexSet::new();
    for row in order {
        spells[row].line = lines.insert_full(names[row].to_string()).0;
    }
    lines.into_iter().collect()
}

fn segment(spell: &Spell, x0: f64, x1: f64) -> Segment {
    let y = spell.line as f64 + 1.0;
    Segment {
        x0,
        y0: y,
        x1,
        y1: y,
    }
}

fn line_layers(spells: &[Spell], grouping: Option<&Grouping>, scale: f64) -> Vec<Layer> {
    let mut layers = Vec::new();
    for group in 0..grouping.map_or(1, Grouping::count) {
        let own = || spells.iter().filter(|spell| spell.group == group);
        let watched = Layer::segments(
            own()
                .map(|spell| segment(spell, spell.start, spell.seen))
                .collect(),
        );
        let uncertain: Vec<Segment> = own()
            .filter(|spell| spell.end > spell.seen)
            .map(|spell| segment(spell, spell.seen, spell.end))
            .collect();
        let uncertain = (!uncertain.is_empty()).then(|| {
            Layer::segments(uncertain)
                .dash(Dash::Dashed)
                .without_legend()
        });
        layers.extend(
            std::iter::once(watched)
                .chain(uncertain)
                .map(|layer| Layer {
                    group: grouping.map(|grouping| Grouping::tidy_label(&grouping.labels[group])),
                    ..layer.width(scale)
                }),
        );
    }
    layers
}

fn outcome_layers(spells: &[Spell], surv: &Surv, labels: &[String], scale: f64) -> Vec<Layer> {
    let events = surv
        .states
        .as_ref()
        .map_or(vec!["Event".to_owned()], |states| {
            states.iter().map(ToString::to_string).collect()
        });
    let kinds = events
        .into_iter()
        .zip(STATE_SYMBOLS.into_iter().cycle())
        .zip(1..);
    let mut kinds: Vec<((String, Symbol), usize, bool)> =
        kinds.map(|(kind, outcome)| (kind, outcome, true)).collect();
    kinds.push((("Event by then".to_owned(), Symbol::LeftTriangle), 1, false));
    kinds.push((("Censored".to_owned(), Symbol::OpenCircle), 0, true));
    // A subject who carries straight on in another row has not been censored.
    let is_continued = |spell: &Spell| {
        spell.outcome == 0
            && spells.iter().any(|next| {
                next.line == spell.line && next.start == spell.end && next.end > spell.end
            })
    };
    let mut layers = Vec::new();
    for ((name, symbol), outcome, is_exact) in kinds {
        let own = spells.iter().filter(|spell| {
            spell.outcome == outcome
                && (spell.end == spell.seen) == is_exact
                && !is_continued(spell)
        });
        let own: Vec<&Spell> = own.collect();
        if own.is_empty() {
            continue;
        }
        let (x, y) = own
            .iter()
            .map(|spell| (spell.end, spell.line as f64 + 1.0))
            .unzip();
        let marks = Layer::points(x, y)
            .hover_text(
                "Subject",
                own.iter().map(|spell| labels[spell.line].clone()).collect(),
            )
            .hover(
                "Time followed",
                own.iter().map(|spell| spell.end - spell.start).collect(),
            );
        layers.push(
            marks
                .group(name)
                .colour(Colour::Ink)
                .symbol(symbol)
                .size(scale.sqrt()),
        );
    }
    layers
}
