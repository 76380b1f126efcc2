use approx::assert_abs_diff_eq;

use super::*;

fn knots() -> Knots {
    Knots::new(&[2.0, 5.0], [0.0, 10.0]).unwrap()
}

#[test]
fn b_splines_without_interior_knots_are_bernstein_polynomials() {
    let basis = BSpline::new(&Knots::new(&[], [0.0, 1.0]).unwrap(), 3, true).unwrap();
    for x in [-0.5, 0.0, 0.3, 1.0, 1.7] {
        let y: f64 = 1.0 - x;
        let expected = [y.powi(3), 3.0 * x * y * y, 3.0 * x * x * y, x.powi(3)];
        assert_abs_diff_eq!(basis.at(x)[..], expected[..], epsilon = 1e-13);
    }
}

#[test]
fn b_splines_sum_to_one() {
    let basis = BSpline::new(&knots(), 2, true).unwrap();
    for x in [0.0, 1.0, 2.0, 7.5, 10.0] {
        assert_abs_diff_eq!(basis.at(x).iter().sum::<f64>(), 1.0, epsilon = 1e-14);
    }
}

#[test]
fn natural_splines_have_no_curvature_at_the_boundary() {
    let basis = NaturalSpline::new(&knots(), false).unwrap();
    assert_eq!(basis.size(), 3);
    let step = 1e-3;
    for end in [0.0, 10.0] {
        let [left, middle, right] = [end - step, end, end + step].map(|x| basis.at(x));
        for j in 0..3 {
            let curvature = (left[j] - 2.0 * middle[j] + right[j]) / (step * step);
            assert_abs_diff_eq!(curvature, 0.0, epsilon = 1e-4);
        }
    }
}

#[test]
fn polynomials_on_three_points_are_the_textbook_contrasts() {
    let x = [1.0, 2.0, 3.0];
    let columns = OrthogonalPolynomial::new(&x, 2).unwrap().columns(&x);
    let linear = [-1.0, 0.0, 1.0].map(|c| c / 2.0_f64.sqrt());
    let quadratic = [1.0, -2.0, 1.0].map(|c| c / 6.0_f64.sqrt());
    assert_abs_diff_eq!(columns[0][..], linear[..], epsilon = 1e-14);
    assert_abs_diff_eq!(columns[1][..], quadratic[..], epsilon = 1e-14);
}

#[test]
fn a_polynomial_needs_more_distinct_values_than_its_degree() {
    let error = OrthogonalPolynomial::new(&[1.0, 2.0, 1.0], 2).unwrap_err();
    assert_eq!(
        error,
        SplineError::TooFewValues {
            degree: 2,
            distinct: 2
        }
    );
}

#[test]
fn the_p_spline_penalty_leaves_straight_lines_free() {
    for row in PSpline::penalty(6).chunks(6) {
        let product: f64 = row.iter().zip(1..).map(|(p, j)| p * f64::from(j)).sum();
        assert_eq!(product, 0.0);
    }
}

#[test]
fn a_quantile_knot_on_the_boundary_is_refused() {
    let error = Knots::at_quantiles(&[0.0, 0.0, 0.0, 1.0], 1, [0.0, 1.0]).unwrap_err();
    assert_eq!(error, SplineError::KnotOutside { knot: 0.0 });
}
