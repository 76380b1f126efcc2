//! The infinitesimal jackknife for Aalen-Johansen curves, without visiting every subject
//! at every time.
//!
//! A cluster is described by z = (U, y): its influence U on the probability of each state,
//! and its weight y at risk in each *source*, a state in which some row is spent. Between
//! its own entries and exits, every cluster's z moves by one linear map, U ← U + (Uₛ, y) D,
//! where Uₛ is U at the sources. So the moments Σ zᵀz can be moved directly, and a cluster
//! is brought up to date only when it changes, through a product of the maps that it missed.

/// The influences of the clusters on one group's curves.
pub(super) struct Influence {
    states: usize,
    /// For each row of a map D, the coordinate of z that multiplies it.
    inputs: Vec<usize>,
    /// Each cluster's z, as it was after `ages[cluster]` steps.
    clusters: Vec<f64>,
    ages: Vec<usize>,
    /// Σ zᵀz, now.
    moments: Vec<f64>,
    /// For each age, the map that leads from it to the later age `reaches[age]`.
    maps: Vec<f64>,
    reaches: Vec<usize>,
    path: Vec<usize>,
    scratch: Vec<f64>,
}

impl Influence {
    pub(super) fn new(states: usize, sources: &[usize], clusters: usize) -> Self {
        let width = states + sources.len();
        Self {
            states,
            inputs: sources.iter().copied().chain(states..width).collect(),
            clusters: vec![0.0; clusters * width],
            ages: vec![0; clusters],
            moments: vec![0.0; width * width],
            maps: Vec::new(),
            reaches: Vec::new(),
            path: Vec::new(),
            scratch: vec![0.0; width],
        }
    }

    fn width(&self) -> usize {
        self.scratch.len()
    }

    /// About how many multiplications [`Influence::change`] takes.
    pub(super) fn cost_of_change(&self) -> usize {
        self.moments.len() + self.inputs.len().pow(2) * self.states
    }

    /// The variance of the probability of `state`.
    pub(super) fn variance(&self, state: usize) -> f64 {
        self.moments[state * self.width() + state].max(0.0)
    }

    /// Moves every cluster by D, whose rows are those for Uₛ and then those for y.
    pub(super) fn step(&mut self, map: &[f64]) {
        let width = self.width();
        // Moving the rows, transposing and moving them again gives Fᵀ (Σ zᵀz) F.
        for pass in 0..2 {
            for row in self.moments.chunks_exact_mut(width) {
                apply(map, &self.inputs, row, &mut self.scratch[..self.states]);
            }
            for i in (0..width).filter(|_| pass == 0) {
                (0..i).for_each(|j| self.moments.swap(i * width + j, j * width + i));
            }
        }
        self.maps.extend_from_slice(map);
        self.reaches.push(self.reaches.len() + 1);
    }

    /// Lets `edit` change one cluster's U and y.
    pub(super) fn change(&mut self, cluster: usize, edit: impl FnOnce(&mut [f64], &mut [f64])) {
        let (width, now) = (self.width(), self.reaches.len());
        let age = std::mem::replace(&mut self.ages[cluster], now);
        let place = cluster * width..(cluster + 1) * width;
        if age < now && self.clusters[place.clone()].iter().any(|&z| z != 0.0) {
            self.link_to_now(age);
            let len = self.inputs.len() * self.states;
            let (map, z) = (&self.maps[age * len..], &mut self.clusters[place.clone()]);
            apply(map, &self.inputs, z, &mut self.scratch[..self.states]);
        }
        let z = &mut self.clusters[place];
        self.scratch.copy_from_slice(z);
        let (influence, at_risk) = z.split_at_mut(self.states);
        edit(influence, at_risk);
        let rows = self.moments.chunks_exact_mut(width);
        for (row, (new, old)) in rows.zip(z.iter().zip(&self.scratch)) {
            for (moment, (new_too, old_too)) in row.iter_mut().zip(z.iter().zip(&self.scratch)) {
                *moment += new * new_too - old * old_too;
            }
        }
    }

    /// Makes the map at `age` lead to the present. Every map on the way is lengthened too,
    /// which keeps the average cost logarithmic and needs no inverse.
    fn link_to_now(&mut self, mut age: usize) {
        let (states, now) = (self.states, self.reaches.len());
        let len = self.inputs.len() * states;
        let sources = &self.inputs[..self.inputs.len() / 2];
        while self.reaches[age] < now {
            self.path.push(age);
            age = self.reaches[age];
        }
        while let Some(age) = self.path.pop() {
            let (earlier, later) = self.maps.split_at_mut(self.reaches[age] * len);
            let rows = earlier[age * len..(age + 1) * len].chunks_exact_mut(states);
            for (row, later_row) in rows.zip(later.chunks_exact(states)) {
                apply(later, sources, row, &mut self.scratch[..states]);
                row.iter_mut().zip(later_row).for_each(|(a, b)| *a += b);
            }
            self.reaches[age] = now;
        }
    }
}

/// Adds Σᵣ z\[inputs\[r\]\] × (row r of the map) to the start of z.
fn apply(map: &[f64], inputs: &[usize], z: &mut [f64], change: &mut [f64]) {
    change.fill(0.0);
    for (&input, row) in inputs.iter().zip(map.chunks_exact(change.len())) {
        let factor = z[input];
        for (change, entry) in change.iter_mut().zip(row) {
            *change += factor * entry;
        }
    }
    z.iter_mut()
        .zip(change)
        .for_each(|(z, change)| *z += *change);
}
