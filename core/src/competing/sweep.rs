//! One group's walk through time, which builds its Aalen-Johansen curves.

use super::influence::Influence;
use super::{CompetingError, StateCurves, StateOptions, Transition};
use crate::follow_up::{Groups, Tolerance};
use crate::progress::{Cancelled, Progress};
use crate::risk_set::{RiskSets, Stratum, Tie};

/// About this many multiplications pass between checks for cancellation.
const WORK_BETWEEN_CHECKS: usize = 1 << 18;

/// The states of the rows, by position.
pub(super) struct Moves<'a> {
    states: usize,
    from: Vec<u32>,
    to: Vec<u32>,
    weights: Option<&'a [f64]>,
    /// The states in which some row is spent, and each state's place among them.
    sources: Vec<usize>,
    source_of: Vec<usize>,
    transitions: Vec<Transition>,
}

impl<'a> Moves<'a> {
    pub(super) fn new(sets: &'a RiskSets, to: Groups<'_>, options: &StateOptions<'_>) -> Self {
        let states = to.count();
        let to = sets.gather(to.codes());
        let from = (options.from).map_or_else(|| vec![0; to.len()], |from| sets.gather(from));
        let mut occupied = vec![false; states];
        from.iter()
            .for_each(|&state| occupied[state as usize] = true);
        let sources: Vec<usize> = (0..states).filter(|&state| occupied[state]).collect();
        let mut seen = vec![false; states * states];
        let ties = sets.strata().flat_map(|stratum| stratum.ties());
        for position in ties.flat_map(|tie| tie.events) {
            seen[to[position] as usize * states + from[position] as usize] = true;
        }
        let transitions = (0..seen.len()).filter(|&pair| seen[pair]);
        let transitions = transitions.map(|pair| Transition {
            from: pair % states,
            to: pair / states,
        });
        let source_of = (0..states).map(|state| sources.partition_point(|&other| other < state));
        Self {
            states,
            from,
            to,
            weights: sets.weights(),
            source_of: source_of.collect(),
            sources,
            transitions: transitions.collect(),
        }
    }

    fn weight(&self, position: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[position])
    }
}

/// Those in one state.
#[derive(Clone, Copy, Default)]
struct Occupants {
    rows: f64,
    weight: f64,
    /// The rows of positive weight. When there are none, `weight` is exactly 0.
    weighty_rows: f64,
}

impl Occupants {
    fn add(&mut self, weight: f64, sign: f64) {
        self.rows += sign;
        self.weight += sign * weight;
        self.weighty_rows += if weight > 0.0 { sign } else { 0.0 };
        if self.weighty_rows == 0.0 {
            self.weight = 0.0;
        }
    }

    /// The part that `amount` is of their weight.
    fn share(&self, amount: f64) -> f64 {
        if self.weight > 0.0 {
            amount / self.weight
        } else {
            0.0
        }
    }
}

/// One group's walk through time.
pub(super) struct Sweep<'a> {
    rows: &'a Moves<'a>,
    stratum: Stratum<'a>,
    clusters: Option<Vec<usize>>,
    influence: Influence,
    occupants: Vec<Occupants>,
    probability: Vec<f64>,
    hazard: Vec<f64>,
    progress: &'a dyn Progress,
    /// The work done since progress was last reported.
    work: usize,
    // Scratch space for one time.
    /// The share that moves, by state left and then by state entered.
    moving: Vec<f64>,
    staying: Vec<Occupants>,
    /// The probability that each unit of weight in a state stands for.
    worth: Vec<f64>,
    map: Vec<f64>,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(
        rows: &'a Moves<'a>,
        stratum: Stratum<'a>,
        clusters: Option<Vec<usize>>,
        progress: &'a dyn Progress,
    ) -> Self {
        let states = rows.states;
        let cluster_count = match &clusters {
            Some(clusters) => clusters.iter().max().map_or(0, |last| last + 1),
            None => stratum.positions().len(),
        };
        Self {
            rows,
            stratum,
            clusters,
            influence: Influence::new(states, &rows.sources, cluster_count),
            occupants: vec![Occupants::default(); states],
            probability: vec![0.0; states],
            hazard: vec![0.0; rows.transitions.len()],
            progress,
            work: 0,
            moving: vec![0.0; states * states],
            staying: vec![Occupants::default(); states],
            worth: vec![0.0; states],
            map: vec![0.0; 2 * rows.sources.len() * states],
        }
    }

    pub(super) fn run(mut self) -> Result<StateCurves, CompetingError> {
        let (stratum, states) = (self.stratum, self.rows.states);
        let len = stratum.times().len();
        let table = |columns: usize| (0..columns).map(|_| vec![0.0; len]).collect();
        let mut curves = StateCurves {
            time: stratum.times().to_vec(),
            at_risk: table(states),
            events: table(states),
            censored: vec![0.0; len],
            probability: table(states),
            std_error: table(states),
            initial: vec![0.0; states],
            transitions: self.rows.transitions.clone(),
            cumulative_hazard: table(self.hazard.len()),
            entry_times: vec![Vec::new(); states],
            first_entry: stratum.entry_times().first().copied(),
            tolerance: Tolerance::EXACT,
        };
        for (&position, &time) in stratum.entry_order().iter().zip(stratum.entry_times()) {
            curves.entry_times[self.rows.from[position as usize] as usize].push(time);
        }
        if stratum.entry_order().is_empty() {
            for position in stratum.positions() {
                self.pace(stratum.positions().start)?;
                self.pass(position, 1.0);
            }
        }
        let first_event = stratum.ties().position(|tie| !tie.events.is_empty());
        let mut started = false;
        for (line, tie) in stratum.ties().enumerate() {
            for &position in tie.entered {
                self.pace(tie.events.start)?;
                self.pass(position as usize, 1.0);
            }
            let due = !started && line >= first_event.unwrap_or(0);
            if due && self.occupants.iter().any(|state| state.weight > 0.0) {
                started = true;
                self.start(&mut curves, line);
            }
            for (at_risk, occupants) in curves.at_risk.iter_mut().zip(&self.occupants) {
                at_risk[line] = occupants.rows;
            }
            if !tie.events.is_empty() {
                self.advance(&tie);
            }
            for position in tie.events.clone() {
                self.pace(position)?;
                curves.events[self.rows.to[position] as usize][line] += 1.0;
                self.leave_by_event(position);
            }
            curves.censored[line] = tie.censored.len() as f64;
            for position in tie.censored {
                self.pace(position)?;
                self.pass(position, -1.0);
            }
            self.record(&mut curves, line);
        }
        Ok(curves)
    }

    /// Counts the work of moving one row, and reports now and then that `position` is reached.
    fn pace(&mut self, position: usize) -> Result<(), Cancelled> {
        self.work += self.influence.cost_of_change();
        if self.work < WORK_BETWEEN_CHECKS {
            return Ok(());
        }
        self.work = 0;
        self.progress
            .report(position as f64 / self.rows.to.len() as f64)
    }

    fn cluster(&self, position: usize) -> usize {
        let index = position - self.stratum.positions().start;
        (self.clusters.as_ref()).map_or(index, |clusters| clusters[index])
    }

    /// Puts a row into the risk set (`sign` 1) or takes it out (−1).
    fn pass(&mut self, position: usize, sign: f64) {
        let (from, weight) = (
            self.rows.from[position] as usize,
            self.rows.weight(position),
        );
        self.occupants[from].add(weight, sign);
        let source = self.rows.source_of[from];
        (self.influence).change(self.cluster(position), |_, at_risk| {
            at_risk[source] += sign * weight;
        });
    }

    fn leave_by_event(&mut self, position: usize) {
        let (from, weight) = (
            self.rows.from[position] as usize,
            self.rows.weight(position),
        );
        let (to, source) = (self.rows.to[position] as usize, self.rows.source_of[from]);
        self.occupants[from].add(weight, -1.0);
        let carried = weight * self.worth[from];
        (self.influence).change(self.cluster(position), |influence, at_risk| {
            influence[from] -= carried;
            influence[to] += carried;
            at_risk[source] -= weight;
        });
    }

    /// Takes p(0) from the present risk set, and fills in the lines before this one.
    fn start(&mut self, curves: &mut StateCurves, line: usize) {
        let total: f64 = self.occupants.iter().map(|state| state.weight).sum();
        for (probability, state) in self.probability.iter_mut().zip(&self.occupants) {
            *probability = state.weight / total;
        }
        curves.initial.clone_from(&self.probability);
        (0..line).for_each(|earlier| self.record(curves, earlier));
    }

    /// Multiplies p by I + dA, and moves the influences of all at risk to match.
    fn advance(&mut self, tie: &Tie<'_>) {
        let (rows, states) = (self.rows, self.rows.states);
        self.moving.fill(0.0);
        self.staying.copy_from_slice(&self.occupants);
        for position in tie.events.clone() {
            let (from, to) = (rows.from[position] as usize, rows.to[position] as usize);
            self.moving[from * states + to] += self.occupants[from].share(rows.weight(position));
            if from != to {
                self.staying[from].add(rows.weight(position), -1.0);
            }
        }
        for (hazard, transition) in self.hazard.iter_mut().zip(&rows.transitions) {
            *hazard += self.moving[transition.from * states + transition.to];
        }
        for &from in &rows.sources {
            let occupants = &self.occupants[from];
            self.worth[from] = occupants.share(self.probability[from]);
            if self.staying[from].weighty_rows < occupants.weighty_rows {
                self.probability[from] *= occupants.share(self.staying[from].weight);
            }
        }
        let (by_influence, by_weight) = self.map.split_at_mut(rows.sources.len() * states);
        for (source, &from) in rows.sources.iter().enumerate() {
            let moving = &mut self.moving[from * states..(from + 1) * states];
            moving[from] = 0.0;
            let before = self.worth[from] * self.occupants[from].weight;
            for (probability, share) in self.probability.iter_mut().zip(&*moving) {
                *probability += before * share;
            }
            moving[from] = -moving.iter().sum::<f64>();
            for (to, &share) in moving.iter().enumerate() {
                by_influence[source * states + to] = share;
                by_weight[source * states + to] = -self.worth[from] * share;
            }
        }
        self.influence.step(&self.map);
    }

    /// No change of weights can move a probability of 0 or 1, whatever rounding has left.
    fn std_error(&self, state: usize) -> f64 {
        let possible = self.probability.iter().filter(|&&p| p > 0.0).count();
        if self.probability[state] == 0.0 || possible == 1 {
            return 0.0;
        }
        self.influence.variance(state).sqrt()
    }

    fn record(&self, curves: &mut StateCurves, line: usize) {
        for (state, probability) in self.probability.iter().enumerate() {
            curves.probability[state][line] = probability.min(1.0);
            curves.std_error[state][line] = self.std_error(state);
        }
        for (column, &hazard) in curves.cumulative_hazard.iter_mut().zip(&self.hazard) {
            column[line] = hazard;
        }
    }
}
