//! Chooses the points to draw when there are more than the eye can tell apart.

use atrisk_core::progress::{Cancelled, Progress};
use rustc_hash::FxHashSet;

use super::geometry::Point;

pub const MOST_ON_A_CURVE: usize = 2_000;
/// For marks that do not lie along a curve: points, segments, rectangles.
pub const MOST_MARKS: usize = 5_000;

/// The indices to draw, ascending.
pub struct Kept {
    pub indices: Vec<usize>,
    /// Whether the eye could tell that some are left out.
    pub sampled: bool,
}

/// Keeps the first, lowest, highest and last point in each thin column of the frame, which draws
/// the same pixels as the whole line (Jugel and others, 2014). `at` gives fractions of the frame.
pub fn curve(
    count: usize,
    most: usize,
    progress: &dyn Progress,
    at: impl Fn(usize) -> Point,
) -> Result<Kept, Cancelled> {
    let mut indices: Vec<usize> = (0..count).collect();
    // A curve that only falls needs two points in a column, and any other four.
    for columns in [most / 2, most / 4] {
        if indices.len() > most {
            indices = extremes_by_column(&indices, columns as f64, progress, &at)?;
        }
    }
    Ok(evenly(indices, MOST_MARKS))
}

/// A small chart is drawn even after an interrupt, to show how far the cell got.
fn check_now_and_then(step: usize, progress: &dyn Progress) -> Result<(), Cancelled> {
    match (step + 1).is_multiple_of(1 << 16) {
        true => progress.check(),
        false => Ok(()),
    }
}

fn extremes_by_column(
    all: &[usize],
    columns: f64,
    progress: &dyn Progress,
    at: &impl Fn(usize) -> Point,
) -> Result<Vec<usize>, Cancelled> {
    let mut kept = Vec::new();
    let mut rest = all;
    while let Some(&first) = rest.first() {
        let start = at(first);
        let own = column(start, columns);
        let (mut lowest, mut highest, mut last) = ((first, start.y), (first, start.y), first);
        while let Some((&index, later)) = rest.split_first() {
            check_now_and_then(later.len(), progress)?;
            let point = at(index);
            if column(point, columns) != own {
                break;
            }
            if point.y < lowest.1 {
                lowest = (index, point.y);
            }
            if point.y > highest.1 {
                highest = (index, point.y);
            }
            (last, rest) = (index, later);
        }
        let (earlier, later) = (lowest.0.min(highest.0), lowest.0.max(highest.0));
        for index in [first, earlier, later, last] {
            if kept.last() != Some(&index) {
                kept.push(index);
            }
        }
    }
    Ok(kept)
}

/// Columns widen outside the frame, where only panning would show them. A break has none.
fn column(point: Point, columns: f64) -> Option<i64> {
    if !point.x.is_finite() || !point.y.is_finite() {
        return None;
    }
    let inside = point.x.clamp(0.0, 1.0);
    let beyond = point.x - inside;
    Some((inside * columns + 50.0 * beyond / (1.0 + beyond.abs())).floor() as i64)
}

/// Keeps one point in each cell of a grid, made coarser until at most `most` remain, so that
/// outliers always stay.
pub fn scatter(
    count: usize,
    most: usize,
    progress: &dyn Progress,
    at: impl Fn(usize) -> Point,
) -> Result<Kept, Cancelled> {
    let mut indices = Vec::new();
    for index in 0..count {
        check_now_and_then(index, progress)?;
        let point = at(index);
        if point.x.is_finite() && point.y.is_finite() {
            indices.push(index);
        }
    }
    let mut cells = 600.0;
    let mut sampled = false;
    while indices.len() > most {
        let mut taken = FxHashSet::default();
        let cell = |fraction: f64| (fraction.clamp(-0.5, 1.5) * cells).floor() as i32;
        for (step, index) in std::mem::take(&mut indices).into_iter().enumerate() {
            check_now_and_then(step, progress)?;
            let point = at(index);
            if taken.insert((cell(point.x), cell(point.y))) {
                indices.push(index);
            }
        }
        sampled = cells < 150.0;
        cells *= 0.7;
    }
    Ok(Kept { indices, sampled })
}

/// Every so many of `indices`, to leave at most `most`.
pub fn evenly(indices: Vec<usize>, most: usize) -> Kept {
    let stride = indices.len().div_ceil(most.max(1)).max(1);
    Kept {
        indices: indices.into_iter().step_by(stride).collect(),
        sampled: stride > 1,
    }
}

#[cfg(test)]
mod tests {
    use atrisk_core::progress::Unwatched;

    use super::*;

    #[test]
    fn a_thinned_curve_keeps_its_ends_its_spike_and_its_break() {
        let count = 200_000;
        let kept = curve(count, MOST_ON_A_CURVE, &Unwatched, |index| {
            let x = index as f64 / count as f64;
            match index {
                77_777 => Point::new(x, 1.0),
                150_001 => Point::BREAK,
                _ => Point::new(x, 0.5 - x / 2.0),
            }
        })
        .unwrap();
        assert!(kept.indices.len() <= MOST_ON_A_CURVE && !kept.sampled);
        for index in [0, 77_777, 150_001, count - 1] {
            assert!(kept.indices.contains(&index), "{index}");
        }
    }

    #[test]
    fn a_thinned_cloud_keeps_its_outlier() {
        let kept = scatter(90_001, 1_000, &Unwatched, |index| match index {
            90_000 => Point::new(1.0, 1.0),
            _ => Point::new((index % 300) as f64 / 600.0, (index / 300) as f64 / 600.0),
        })
        .unwrap();
        assert!(kept.indices.len() <= 1_000 && kept.sampled);
        assert_eq!(kept.indices.last(), Some(&90_000));
    }
}
