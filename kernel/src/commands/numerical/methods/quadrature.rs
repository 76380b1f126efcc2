//! Adaptive Gauss-Kronrod quadrature, on finite and infinite ranges.

/// The 15-point Kronrod rule on (−1, 1), from the outside in: node, its weight, and the weight
/// of the 7-point Gauss rule that it extends.
const RULE: [[f64; 3]; 8] = [
    [0.991_455_371_120_812_6, 0.022_935_322_010_529_22, 0.0],
    [
        0.949_107_912_342_758_5,
        0.063_092_092_629_978_55,
        0.129_484_966_168_869_7,
    ],
    [0.864_864_423_359_769_1, 0.104_790_010_322_250_2, 0.0],
    [
        0.741_531_185_599_394_4,
        0.140_653_259_715_525_9,
        0.279_705_391_489_276_7,
    ],
    [0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0],
    [
        0.405_845_151_377_397_2,
        0.190_350_578_064_785_4,
        0.381_830_050_505_118_9,
    ],
    [0.207_784_955_007_898_5, 0.204_432_940_075_298_9, 0.0],
    [0.0, 0.209_482_141_084_727_8, 0.417_959_183_673_469_4],
];

#[derive(Clone, Copy, Debug)]
pub struct Integral {
    pub value: f64,
    pub error: f64,
    pub pieces: usize,
}

struct Piece {
    low: f64,
    high: f64,
    value: f64,
    magnitude: f64,
    error: f64,
}

/// ∫ f from `lower` to `upper` ≥ `lower`, splitting the worst piece until the error is within
/// `tolerance` of ∫ |f| or there are `max_pieces`. `f` maps many points at once.
pub fn integral<E>(
    mut f: impl FnMut(Vec<f64>) -> Result<Vec<f64>, E>,
    (lower, upper): (f64, f64),
    tolerance: f64,
    max_pieces: usize,
) -> Result<Integral, E> {
    if lower.is_finite() && upper.is_finite() {
        return adapt(f, &[lower, upper], tolerance, max_pieces);
    }
    // x = origin + (1 − |u|)/u puts infinity at u = 0, where floats are densest.
    let (origin, breaks): (f64, &[f64]) = match (lower.is_finite(), upper.is_finite()) {
        (true, _) => (lower, &[0.0, 1e-4, 1e-2, 1.0]),
        (_, true) => (upper, &[-1.0, -1e-2, -1e-4, 0.0]),
        _ => (0.0, &[-1.0, -1e-2, -1e-4, 0.0, 1e-4, 1e-2, 1.0]),
    };
    let folded = |points: Vec<f64>| {
        let heights = f(points
            .iter()
            .map(|u| origin + (1.0 - u.abs()) / u)
            .collect())?;
        Ok(heights
            .iter()
            .zip(points)
            .map(|(height, u)| height / u / u)
            .collect())
    };
    adapt(folded, breaks, tolerance, max_pieces)
}

fn adapt<E>(
    mut f: impl FnMut(Vec<f64>) -> Result<Vec<f64>, E>,
    breaks: &[f64],
    tolerance: f64,
    max_pieces: usize,
) -> Result<Integral, E> {
    let first = breaks
        .windows(2)
        .map(|ends| piece(&mut f, ends[0], ends[1]));
    let mut pieces = first.collect::<Result<Vec<_>, E>>()?;
    loop {
        let total = |part: fn(&Piece) -> f64| pieces.iter().map(part).sum::<f64>();
        let so_far = Integral {
            value: total(|p| p.value),
            error: total(|p| p.error),
            pieces: pieces.len(),
        };
        let is_done =
            so_far.error <= tolerance * total(|p| p.magnitude) || so_far.pieces >= max_pieces;
        let worst = (0..pieces.len()).max_by(|&a, &b| pieces[a].error.total_cmp(&pieces[b].error));
        let Some(worst) = worst.filter(|_| !is_done && so_far.error.is_finite()) else {
            return Ok(so_far);
        };
        let Piece { low, high, .. } = pieces.swap_remove(worst);
        // Any narrower, and a node would round onto an end, where f may be infinite.
        if high - low < (1e-13 * high.abs().max(low.abs())).max(1e-140) {
            return Ok(so_far);
        }
        let middle = f64::midpoint(low, high);
        pieces.extend([piece(&mut f, low, middle)?, piece(&mut f, middle, high)?]);
    }
}

fn piece<E>(
    f: &mut impl FnMut(Vec<f64>) -> Result<Vec<f64>, E>,
    low: f64,
    high: f64,
) -> Result<Piece, E> {
    let (middle, radius) = (f64::midpoint(low, high), high / 2.0 - low / 2.0);
    let left = RULE
        .iter()
        .map(|&[node, kronrod, gauss]| [-node, kronrod, gauss]);
    let rule = left.chain(RULE.iter().rev().skip(1).copied());
    let heights = f(rule
        .clone()
        .map(|[node, ..]| middle + radius * node)
        .collect())?;
    let (mut value, mut rough, mut magnitude) = (0.0, 0.0, 0.0);
    for (height, [_, kronrod, gauss]) in heights.iter().zip(rule) {
        value += radius * kronrod * height;
        rough += radius * gauss * height;
        magnitude += radius * kronrod * height.abs();
    }
    Ok(Piece {
        low,
        high,
        value,
        magnitude,
        error: (value - rough).abs(),
    })
}
