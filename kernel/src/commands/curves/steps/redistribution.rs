//! The working of Efron's redistribution to the right.

use atrisk_core::curve::Handover;

use crate::commands::curves::Curves;
use crate::commands::teaching::notation::{datum, figure, prose};
use crate::commands::teaching::working::{Rows, Working};
use crate::diag::Result;
use crate::doc::format::{count, exact, number};
use crate::doc::{Cell, Table};
use crate::eval::Call;

pub fn work(call: &Call, working: &mut Working, curves: &Curves, rows: &Rows) -> Result<()> {
    curves.ensure_room_per_line(size_of::<Handover>())?;
    working.heading("Redistribution to the right");
    working.say(prose(
        "Without censoring, each of $n$ subjects would take $1/n$ off the curve at its own time. A censored subject \
         fails at some later time, so its mass is shared equally among those who are still at risk after it. Work from \
         left to right, taking events before censorings at a tied time.",
    ));
    working.formula(
        r"\text{new mass} = \text{mass} + \frac{\text{mass released}}{\text{number still at risk}}",
    );
    for member in &curves.members {
        let curve = &*member.curve;
        let handovers = curve.redistribute().ok_or_else(|| {
            call.error("method", "redistribution needs everyone at risk from the start, but these data have entry times")
        })?;
        let rows = rows.within(handovers.len());
        if let Some(label) = &member.label {
            working.heading(label);
        }
        if let (Some(first), Some(&subjects)) = (handovers.first(), curve.at_risk.first()) {
            working.say(format!(
                "Each of the {} starts with mass {}.",
                count(subjects),
                number(first.mass_each)
            ));
        }
        let passes_on = |line: &&usize| handovers[**line].share > 0.0;
        for &line in rows
            .shown()
            .iter()
            .filter(passes_on)
            .take(rows.worked().len())
        {
            let step = handovers[line];
            let (time, mass, released) = (
                datum(curve.time[line]),
                figure(step.mass_each),
                figure(step.released),
            );
            let (heirs, after) = (datum(step.heirs), figure(step.mass_each + step.share));
            working.formula(format!(r"\text{{after time }}{time}: \quad{mass} + \frac{{{released}}}{{{heirs}}} = {after}"));
        }
        let headings = [
            "Time",
            "Events",
            "Censored",
            "Mass of each",
            "Kept by events",
            "Released",
            "Shared among",
            "Each gains",
            "Survival",
        ];
        let mut table = Table::new("The mass, time by time", headings);
        rows.fill(&mut table, |line| {
            let step = handovers[line];
            let unless_zero =
                |amount: f64, cell: Cell| if amount > 0.0 { cell } else { Cell::Empty };
            [
                Cell::exact(curve.time[line]),
                Cell::Count(curve.events[line]),
                Cell::Count(curve.censored[line]),
                Cell::number(step.mass_each),
                unless_zero(step.kept, Cell::number(step.kept)),
                unless_zero(step.released, Cell::number(step.released)),
                unless_zero(step.released, Cell::Count(step.heirs)),
                unless_zero(step.share, Cell::number(step.share)),
                Cell::decimals(step.remaining, 3),
            ]
        });
        working.add(table);
        let unplaced = handovers.last().map_or(0.0, |last| last.released);
        let mut conclusion = "Survival is 1 minus the mass that events have kept so far, and equals the Kaplan-Meier estimate.".to_owned();
        if unplaced > 0.0 {
            let (mass, time) = (number(unplaced), exact(curve.last_time()));
            conclusion += &format!(
                " The last time is censored, so a mass of {mass} lies somewhere beyond {time}."
            );
        }
        working.say(conclusion);
    }
    Ok(())
}
