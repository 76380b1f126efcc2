//! How a factor's levels become columns.

/// One column: its suffix, and its value at each level.
pub struct Contrast {
    pub suffix: String,
    /// The level that the column is an indicator of, if it is one.
    pub level: Option<usize>,
    scores: Vec<f64>,
}

impl Contrast {
    pub fn at(&self, level: usize) -> f64 {
        match self.level {
            Some(own) => f64::from(own == level),
            None => self.scores[level],
        }
    }
}

/// An indicator for each level from `first` on.
pub fn indicators<S: ToString>(levels: &[S], first: usize) -> Vec<Contrast> {
    let indicator = |level: usize| Contrast {
        suffix: levels[level].to_string(),
        level: Some(level),
        scores: Vec::new(),
    };
    (first..levels.len()).map(indicator).collect()
}

/// Orthonormal polynomials in equally spaced scores, which R uses for an ordered factor.
pub fn polynomials(levels: usize) -> Vec<Contrast> {
    let centred: Vec<f64> = (0..levels)
        .map(|i| i as f64 - (levels - 1) as f64 / 2.0)
        .collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    let mut basis = vec![vec![(levels as f64).sqrt().recip(); levels]];
    for degree in 1..levels {
        let mut next: Vec<f64> = basis[degree - 1]
            .iter()
            .zip(&centred)
            .map(|(p, x)| p * x)
            .collect();
        for earlier in &basis {
            let overlap = dot(&next, earlier);
            next.iter_mut()
                .zip(earlier)
                .for_each(|(value, p)| *value -= overlap * p);
        }
        let norm = dot(&next, &next).sqrt();
        basis.push(next.into_iter().map(|value| value / norm).collect());
    }
    let contrast = |(degree, scores)| Contrast {
        suffix: match degree {
            1 => ".L".to_owned(),
            2 => ".Q".to_owned(),
            3 => ".C".to_owned(),
            _ => format!("^{degree}"),
        },
        level: None,
        scores,
    };
    basis
        .into_iter()
        .enumerate()
        .skip(1)
        .map(contrast)
        .collect()
}
