use approx::assert_relative_eq;

use super::*;
use crate::newton::dot;
use crate::progress::Unwatched;

fn wave(rows: usize, column: usize) -> Vec<f64> {
    let value = |row: usize| ((row * (column + 2)) as f64).sin() + column as f64;
    (0..rows).map(value).collect()
}

fn build(columns: &[Vec<f64>], order: Option<&[u32]>, centring: Centring) -> Covariates {
    let slices: Vec<_> = columns.iter().map(Vec::as_slice).collect();
    Covariates::new(&slices, columns[0].len(), order, centring, &Unwatched).unwrap()
}

#[test]
fn exp_and_ln_agree_with_the_standard_library_over_the_whole_range() {
    let mut points: Vec<_> = (-7600..7200).map(|i| f64::from(i) * 0.100_3).collect();
    points.extend([0.0, 1e-300, f64::INFINITY, f64::NEG_INFINITY]);
    let mut powers = points.clone();
    exp_in_place(&mut powers);
    for (x, power) in points.iter().zip(&powers) {
        assert_relative_eq!(*power, x.exp(), max_relative = 5e-16, epsilon = 1e-323);
    }
    let mut logs = powers.clone();
    ln_in_place(&mut logs);
    for (x, log) in powers.iter().zip(logs) {
        assert_relative_eq!(log, x.ln(), max_relative = 5e-16, epsilon = 0.0);
    }
}

#[test]
fn exp_and_ln_keep_undefined_values_undefined() {
    let mut values = [f64::NAN, -1.0];
    ln_in_place(&mut values);
    exp_in_place(&mut values);
    assert!(values.iter().all(|value| value.is_nan()));
}

#[test]
fn blocked_products_equal_their_definitions_at_every_width() {
    for (rows, width) in (1..20).map(|width| (300, width)).chain([(40_000, 2)]) {
        let columns: Vec<_> = (0..width).map(|j| wave(rows, j)).collect();
        let x = build(&columns, None, Centring::All);
        let weights = wave(rows, 0);
        let product = x.cross_product(&weights, &Unwatched).unwrap();
        let sums = x.weighted_sum(&weights, &Unwatched).unwrap();
        for (i, sum) in sums.iter().enumerate() {
            let weighted: Vec<_> = (0..rows).map(|r| weights[r] * x.row(r)[i]).collect();
            assert_relative_eq!(*sum, weighted.iter().sum::<f64>(), epsilon = 1e-8);
            for j in 0..width {
                let expected: f64 = (0..rows).map(|r| weighted[r] * x.row(r)[j]).sum();
                assert_relative_eq!(product.get(i, j), expected, epsilon = 1e-8);
            }
        }
    }
}

#[test]
fn standardising_and_reordering_leave_the_linear_predictor_unchanged() {
    let columns = [vec![1.0; 5], wave(5, 1), wave(5, 70)];
    let order = [4, 0, 2, 2];
    let x = build(&columns, Some(&order), Centring::OnIntercept);
    let beta = [0.5, -2.0, 3.0];
    let internal = x.scaling().to_internal(&beta);
    let mut eta = [0.0; 4];
    x.linear_predictor(&internal, &mut eta, &Unwatched).unwrap();
    for (eta, row) in eta.into_iter().zip(order) {
        let values = columns.each_ref().map(|column| column[row as usize]);
        assert_relative_eq!(eta, dot(&values, &beta), max_relative = 1e-13);
    }
    let back = x.scaling().to_original(&internal);
    assert_relative_eq!(&back[..], &beta[..], epsilon = 1e-12);
}

#[test]
fn a_constant_column_is_aliased_with_the_intercept() {
    let columns = [vec![1.0; 7], vec![0.1; 7], wave(7, 1)];
    let x = build(&columns, None, Centring::OnIntercept);
    assert_eq!(x.aliased(&Unwatched).unwrap(), [false, true, false]);
}

#[test]
fn an_infinite_value_is_located() {
    let column = [1.0, f64::INFINITY];
    let error = Covariates::new(&[&column], 2, None, Centring::All, &Unwatched).unwrap_err();
    assert_eq!(error, CovariateError::NotFinite { column: 0, row: 1 });
}

#[test]
fn sums_have_the_same_bits_on_any_number_of_threads() {
    let x = build(&[wave(70_000, 1), wave(70_000, 2)], None, Centring::All);
    let weights = wave(70_000, 3);
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap()
            .install(|| x.cross_product(&weights, &Unwatched).unwrap())
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn many_rows_are_reordered_with_repeats_and_omissions() {
    let columns = [wave(30_000, 1), wave(30_000, 2)];
    let order: Vec<u32> = (0..40_001).map(|place| place * 7918 % 30_000).collect();
    let plain = build(&columns, None, Centring::All);
    let reordered = build(&columns, Some(&order), Centring::All);
    for (place, row) in order.iter().enumerate() {
        assert_eq!(reordered.row(place), plain.row(*row as usize));
    }
}
