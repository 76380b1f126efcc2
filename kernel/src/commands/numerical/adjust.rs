//! P-values adjusted for multiple comparisons.

use atrisk_core::distribution::{Adjustment, adjust_p_values};

use crate::diag::{Result, count_of};
use crate::doc::format;
use crate::eval::{Call, Command, Param};
use crate::value::{Numbers, Value, Vector, ensure_room, paced, sort_paced};

/// R's names for the adjustments.
pub const ADJUSTMENTS: &[&str] = &[
    "holm",
    "hochberg",
    "hommel",
    "bonferroni",
    "BH",
    "BY",
    "fdr",
    "none",
];

/// Hommel's method works on every comparison, and beyond this could not be interrupted in time.
const MOST_FOR_HOMMEL: usize = 1_000_000;

pub const COMMANDS: &[Command] = &[Command::new("p.adjust", p_adjust)
    .params(&[
        Param::required("p", "The p-values."),
        Param::choice("method", ADJUSTMENTS, "The adjustment."),
        Param::optional("n", "The number of comparisons, if more were made than are in `p`."),
    ])
    .summary("Adjusts p-values for multiple comparisons.")
    .details(
        "\"holm\", \"hochberg\", \"hommel\" and \"bonferroni\" limit the chance of any false rejection. \"BH\" (or \
         \"fdr\") and \"BY\" limit the expected share of rejections that are false. Missing values are not counted.",
    )
    .example("p.adjust(c(0.01, 0.02, 0.03, 0.2), method = \"holm\")")];

/// The adjustment that one of [`ADJUSTMENTS`] names.
pub fn adjustment(name: &str) -> Adjustment {
    match name {
        "holm" => Adjustment::Holm,
        "hochberg" => Adjustment::Hochberg,
        "hommel" => Adjustment::Hommel,
        "bonferroni" => Adjustment::Bonferroni,
        "BH" | "fdr" => Adjustment::BenjaminiHochberg,
        "BY" => Adjustment::BenjaminiYekutieli,
        _ => Adjustment::None,
    }
}

fn p_adjust(call: &mut Call) -> Result<Value> {
    let (p, layout): (Numbers, Vector) = (call.get("p")?, call.get("p")?);
    if let Some(stray) = p.iter().find(|p| **p < 0.0 || **p > 1.0) {
        return Err(call.error(
            "p",
            format!(
                "a p-value must be from 0 to 1, but one is {}",
                format::exact(*stray)
            ),
        ));
    }
    let given = p.iter().filter(|p| !p.is_nan()).count();
    let comparisons = call.optional::<usize>("n")?.unwrap_or(given);
    if comparisons < given {
        return Err(call.error(
            "n",
            format!(
                "`n` is {comparisons}, but `p` holds {}",
                count_of(given, "p-value")
            ),
        ));
    }
    let method = adjustment(call.choice("method")?);
    if method == Adjustment::Hommel && comparisons > MOST_FOR_HOMMEL {
        let message = format!("\"hommel\" takes at most {MOST_FOR_HOMMEL} comparisons");
        return Err(call
            .error("method", message)
            .hint("use \"hochberg\", which is nearly as powerful"));
    }
    ensure_room(p.len() as f64, 9 * size_of::<f64>())?;
    Ok(Vector::from(adjusted(&p, method, comparisons))
        .laid_out_as(&layout)
        .into())
}

/// Sorts the values here, where that can be interrupted, and so leaves the core little to do.
fn adjusted(p: &[f64], method: Adjustment, comparisons: usize) -> Vec<f64> {
    let mut ranked: Vec<(f64, usize)> = p.iter().copied().zip(0..).collect();
    sort_paced(&mut ranked, |a, b| a.0.total_cmp(&b.0));
    let (sorted, places): (Vec<f64>, Vec<usize>) = ranked.into_iter().unzip();
    let mut values = vec![0.0; p.len()];
    for (place, value) in paced(places).zip(adjust_p_values(&sorted, method, comparisons)) {
        values[place] = value;
    }
    values
}
