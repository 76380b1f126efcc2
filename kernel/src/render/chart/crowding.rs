//! How much of each layer a panel has room for.

use super::thinning::MOST_ON_A_CURVE;
use crate::doc::{Mark, Panel};

const MOST_ON_ALL_CURVES: usize = 50_000;
const LEAST_ON_A_CURVE: usize = 100;

/// What a crowded panel costs each of its layers.
#[derive(Clone, Copy)]
pub struct Crowding {
    pub most_on_a_curve: usize,
    /// The size of a point, as a multiple of the usual.
    pub point_size: f64,
}

impl Crowding {
    pub fn of(panel: &Panel) -> Self {
        let (mut on_curves, mut curves, mut points) = (0, 0, 0);
        for layer in &panel.layers {
            match &layer.mark {
                Mark::Points { x, .. } => points += x.len(),
                Mark::Line { x, .. }
                | Mark::Steps { x, .. }
                | Mark::Band { x, .. }
                | Mark::CensorTicks { x, .. } => {
                    on_curves += x.len().min(MOST_ON_A_CURVE);
                    curves += 1;
                }
                _ => {}
            }
        }
        Self {
            most_on_a_curve: match on_curves {
                ..=MOST_ON_ALL_CURVES => MOST_ON_A_CURVE,
                _ => (MOST_ON_ALL_CURVES / curves).max(LEAST_ON_A_CURVE),
            },
            point_size: match points {
                ..=100 => 1.0,
                101..=1_500 => 0.7,
                _ => 0.45,
            },
        }
    }
}
