//! Minima and roots in one dimension (Brent 1973, chapters 4 and 5).

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// Golden-section search, with parabolic steps where they can be trusted.
pub fn minimum<E>(
    mut f: impl FnMut(f64) -> Result<f64, E>,
    (mut low, mut high): (f64, f64),
    tolerance: f64,
) -> Result<Point, E> {
    let golden = (3.0 - 5.0_f64.sqrt()) / 2.0;
    let x = low + golden * (high - low);
    let mut best = Point { x, y: f(x)? };
    let (mut second, mut third) = (best, best);
    let (mut step, mut earlier_step) = (0.0_f64, 0.0_f64);
    loop {
        let middle = f64::midpoint(low, high);
        let resolution = f64::EPSILON.sqrt() * best.x.abs() + tolerance / 3.0;
        if (best.x - middle).abs() <= 2.0 * resolution - (high - low) / 2.0 {
            return Ok(best);
        }
        let vertex = parabolic_step(best, second, third);
        let is_trusted = earlier_step.abs() > resolution
            && vertex.abs() < earlier_step.abs() / 2.0
            && best.x + vertex > low
            && best.x + vertex < high;
        if is_trusted {
            earlier_step = step;
            let room = (best.x + vertex - low).min(high - best.x - vertex);
            step = match room < 2.0 * resolution {
                true if best.x < middle => resolution,
                true => -resolution,
                false => vertex,
            };
        } else {
            earlier_step = if best.x < middle { high } else { low } - best.x;
            step = golden * earlier_step;
        }
        let length = step.abs().max(resolution);
        let x = if step > 0.0 {
            best.x + length
        } else {
            best.x - length
        };
        let trial = Point { x, y: f(x)? };
        if trial.y <= best.y {
            *(if x < best.x { &mut high } else { &mut low }) = best.x;
            (best, second, third) = (trial, best, second);
        } else {
            *(if x < best.x { &mut low } else { &mut high }) = x;
            if trial.y <= second.y || second.x == best.x {
                (second, third) = (trial, second);
            } else if trial.y <= third.y || third.x == best.x || third.x == second.x {
                third = trial;
            }
        }
    }
}

/// From `best` to the vertex of the parabola through the three points; not finite if there is none.
fn parabolic_step(best: Point, second: Point, third: Point) -> f64 {
    let near = (best.x - second.x) * (best.y - third.y);
    let far = (best.x - third.x) * (best.y - second.y);
    ((best.x - third.x) * far - (best.x - second.x) * near) / (2.0 * (near - far))
}

#[derive(Clone, Copy, Debug)]
pub struct Root {
    pub point: Point,
    pub steps: usize,
    /// The width of the last bracket.
    pub precision: f64,
    pub converged: bool,
}

/// Bisection, with interpolation where it can be trusted. The ends must differ in sign.
pub fn root<E>(
    mut f: impl FnMut(f64) -> Result<f64, E>,
    (mut previous, mut best): (Point, Point),
    tolerance: f64,
    max_steps: usize,
) -> Result<Root, E> {
    if let Some(point) = [previous, best].into_iter().find(|end| end.y == 0.0) {
        return Ok(Root {
            point,
            steps: 0,
            precision: 0.0,
            converged: true,
        });
    }
    let mut opposite = previous;
    let mut steps = 0;
    loop {
        let last_step = best.x - previous.x;
        if opposite.y.abs() < best.y.abs() {
            (previous, best, opposite) = (best, opposite, best);
        }
        let resolution = 2.0 * f64::EPSILON * best.x.abs() + tolerance / 2.0;
        let span = opposite.x - best.x;
        let converged = span.abs() / 2.0 <= resolution || best.y == 0.0;
        if converged || steps >= max_steps {
            return Ok(Root {
                point: best,
                steps,
                precision: span.abs(),
                converged,
            });
        }
        let guess = interpolated_step(previous, best, opposite);
        let is_trusted = last_step.abs() >= resolution
            && previous.y.abs() > best.y.abs()
            && guess * span >= 0.0
            && guess.abs() < 0.75 * span.abs() - resolution / 2.0
            && guess.abs() < last_step.abs() / 2.0;
        let step = if is_trusted { guess } else { span / 2.0 };
        let x = best.x + step.abs().max(resolution).copysign(span);
        (previous, best) = (best, Point { x, y: f(x)? });
        steps += 1;
        if best.y.signum() == opposite.y.signum() {
            opposite = previous;
        }
    }
}

/// From `best` to y = 0, on the line or inverse parabola through the distinct points.
fn interpolated_step(previous: Point, best: Point, opposite: Point) -> f64 {
    let toward = |point: Point| (point.x - best.x) * best.y / (best.y - point.y);
    if previous.x == opposite.x {
        return toward(previous);
    }
    (toward(previous) * opposite.y - toward(opposite) * previous.y) / (opposite.y - previous.y)
}
