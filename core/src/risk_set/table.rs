//! The numbers at risk, of events and censored at each time.

use super::Stratum;

/// One line for each distinct exit time. With weights, each count is a sum of weights.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RiskTable {
    /// The times, in increasing order.
    pub time: Vec<f64>,
    /// Those with entry < time ≤ exit.
    pub at_risk: Vec<f64>,
    /// Those with an event at the time.
    pub events: Vec<f64>,
    /// Those censored at the time.
    pub censored: Vec<f64>,
}

impl Stratum<'_> {
    /// Counts the stratum's risk sets.
    pub fn table(&self) -> RiskTable {
        self.table_with(self.sets.weights())
    }

    /// Counts the risk sets with these weights, given by position, or else counts rows.
    pub(crate) fn table_with(&self, weights: Option<&[f64]>) -> RiskTable {
        let len = self.times().len();
        let mut table = RiskTable {
            time: self.times().to_vec(),
            at_risk: vec![0.0; len],
            events: vec![0.0; len],
            censored: vec![0.0; len],
        };
        let Some(weights) = weights else {
            let sets = self.sets;
            let (ties, end) = (self.tie_indices(), self.positions().end as u32);
            let starts = &sets.tie_starts[ties.start..=ties.end];
            let lines = table
                .at_risk
                .iter_mut()
                .zip(&mut table.events)
                .zip(&mut table.censored);
            let counts = starts.windows(2).zip(&sets.event_counts[ties.clone()]);
            for (((at_risk, events), censored), (bounds, &count)) in lines.zip(counts) {
                *at_risk = f64::from(end - bounds[0]);
                *events = f64::from(count);
                *censored = f64::from(bounds[1] - bounds[0] - count);
            }
            let entered_ends = sets.entered_ends.get(ties).unwrap_or_default();
            for (at_risk, entered_end) in table.at_risk.iter_mut().zip(entered_ends) {
                *at_risk -= f64::from(end - entered_end);
            }
            return table;
        };
        let total = |weights: &[f64]| weights.iter().fold(0.0, |sum, weight| sum + weight);
        let (mut at_risk, mut weighty_rows) = (0.0, 0);
        for (line, tie) in self.ties().enumerate().rev() {
            table.events[line] = total(&weights[tie.events.clone()]);
            table.censored[line] = total(&weights[tie.censored.clone()]);
            at_risk += table.events[line] + table.censored[line];
            table.at_risk[line] = at_risk;
            weighty_rows += weights[tie.exits()].iter().filter(|&&w| w > 0.0).count();
            for weight in tie.entered.iter().map(|&entrant| weights[entrant as usize]) {
                at_risk -= weight;
                weighty_rows -= usize::from(weight > 0.0);
            }
            // Rounding must not leave a residue in an empty risk set.
            if weighty_rows == 0 || at_risk < 0.0 {
                at_risk = 0.0;
            }
        }
        table
    }
}
