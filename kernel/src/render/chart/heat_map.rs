//! Heat maps, in classes between round values, so that the legend serves as their key.
//!
//! The shades are one hue at growing opacity, which reads the same on a light or a dark page.

use super::drawing::{Paint, Pen, Role, Shape};
use super::marks::Painter;
use super::thinning::{self, MOST_MARKS};
use super::ticks;
use crate::doc::{Colour, Rectangle, Tick, format};

const MOST_BORDERED_CELLS: usize = 400;

impl Painter<'_> {
    pub fn heat_map(&mut self, cells: &[Rectangle], values: &[f64], label: &str, log: bool) {
        let known = (0..cells.len().min(values.len())).filter(|&index| values[index].is_finite());
        let kept = self.take(thinning::evenly(known.collect(), 4 * MOST_MARKS));
        let shown: Vec<f64> = kept.iter().map(|&index| values[index]).collect();
        let bounds = class_bounds(&shown, log);
        let class_of = |value: f64| bounds.partition_point(|bound| bound.at <= value);

        let hue = self.layer.style.colour.unwrap_or(Colour::Series(1));
        let border = Pen::thin(Colour::Paper).narrowed(if kept.len() > MOST_BORDERED_CELLS {
            0.0
        } else {
            1.0
        });
        for class in (0..=bounds.len()).rev() {
            let members = kept
                .iter()
                .filter(|&&index| class_of(values[index]) == class);
            let corners = members.flat_map(|&index| self.corners(&cells[index]));
            let depth = class as f64 / bounds.len().max(1) as f64;
            let fill = Paint::solid(hue).faded(0.07 + 0.85 * depth * (0.5 + 0.5 * depth));

            let drawing = self.add(Shape::Region(fill), Role::Shape, border, corners.collect());
            drawing.group = Some(class_name(&bounds, class, &shown));
        }

        let centres = kept.iter().map(|&index| self.centre(&cells[index]));
        let has_own_hover = !self.layer.hover.is_empty();
        let targets = self.hover_targets(&kept, centres.collect());
        if let Some(hover) = targets.hover.as_mut().filter(|_| !has_own_hover) {
            hover.labels.push(label.into());
            for (row, &value) in hover.values.iter_mut().zip(&shown) {
                row.push(format::brief(value));
            }
        }
    }
}

/// Round values inside the range of `values`. The top class is open, so that one wild rate from
/// a little person-time does not leave all the others in the lowest.
fn class_bounds(values: &[f64], log: bool) -> Vec<Tick> {
    let mut usable: Vec<f64> = values
        .iter()
        .copied()
        .filter(|&value| value > 0.0 || !log)
        .collect();
    usable.sort_unstable_by(f64::total_cmp);
    let (Some(&low), Some(&highest)) = (usable.first(), usable.last()) else {
        return Vec::new();
    };
    let upper_decile = usable[(usable.len() - 1) * 9 / 10];
    let has_outliers = !log && upper_decile > low && highest - low > 2.0 * (upper_decile - low);
    let high = if has_outliers { upper_decile } else { highest };
    if high <= low {
        return Vec::new();
    }
    let mut bounds = match log {
        true => ticks::logarithmic(low, high, 6.0),
        false => ticks::linear(low, high, format::round_step(high - low, 6.0)),
    };
    bounds.retain(|bound| bound.at > low);
    bounds
}

fn class_name(bounds: &[Tick], class: usize, values: &[f64]) -> String {
    let below = class.checked_sub(1).and_then(|index| bounds.get(index));
    match (below, bounds.get(class)) {
        (Some(from), Some(to)) => format!("{} to {}", from.label, to.label),
        (Some(from), None) => format!("{} or more", from.label),
        (None, Some(to)) => format!("under {}", to.label),
        (None, None) => {
            let highest = values.iter().copied().fold(f64::NAN, f64::max);
            format!("up to {}", format::number(highest))
        }
    }
}
