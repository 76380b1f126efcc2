//! The result of `concordance`.

use atrisk_core::cox::{Concordance, ConcordanceParts};
use atrisk_core::newton::Symmetric;

use crate::commands::cox::model::{PAIR_NAMES, pair_counts};
use crate::diag::Result;
use crate::doc::format::counted;
use crate::doc::{Cell, Document, Table};
use crate::eval::{Command, Param};
use crate::model::fit::labelled_matrix;
use crate::value::{NA, Names, Object, Value, Vector, names};

pub const COMMANDS: &[Command] = &[Command::new("coef", |call| {
    let measures = call.object::<Measures>("object", "a result of concordance()")?;
    measures.field(if call.name() == "vcov" {
        "var"
    } else {
        "concordance"
    })
})
.also(&["vcov"])
.on(&["concordance"])
.params(&[Param::required("object", "A result of `concordance`.")])
.summary("Gives the concordances, or their covariance, as for testing the difference of two.")
.example("coef(concordance(Surv(time, status) ~ karno, data = veteran))")];

#[derive(Debug)]
pub(super) struct Measured {
    pub label: String,
    pub found: ConcordanceParts,
    /// The labels of the strata, if each is to have its own counts.
    pub strata: Option<Vec<String>>,
}

#[derive(Debug)]
pub(super) struct Measures {
    /// Never empty.
    pub each: Vec<Measured>,
    pub rows: usize,
    pub dropped: Option<String>,
}

impl Measures {
    /// The models' names, if there are several.
    fn labels(&self) -> Option<Names> {
        (self.each.len() > 1).then(|| names(self.each.iter().map(|measured| &*measured.label)))
    }

    fn counts(&self) -> Vector {
        let (rows, labels): (Vec<&Concordance>, _) = match &self.each[..] {
            [
                Measured {
                    found,
                    strata: Some(strata),
                    ..
                },
            ] => (
                found.by_stratum.iter().collect(),
                Some(names(strata.iter().map(String::as_str))),
            ),
            [only] => {
                return Vector::from(&pair_counts(&only.found.total)[..])
                    .with_names(names(PAIR_NAMES));
            }
            all => (
                all.iter().map(|measured| &measured.found.total).collect(),
                self.labels(),
            ),
        };
        let column = |kind: usize| {
            rows.iter()
                .map(|pairs| pair_counts(pairs)[kind])
                .collect::<Vec<f64>>()
        };
        Vector::from_columns(&(0..PAIR_NAMES.len()).map(column).collect::<Vec<_>>())
            .with_labels(0, labels)
            .with_labels(1, names(PAIR_NAMES))
    }

    /// Models with different clusters have no known covariance.
    fn covariance(&self) -> Symmetric {
        Symmetric::from_fn(self.each.len(), |i, j| {
            let (left, right) = (&self.each[i].found.influence, &self.each[j].found.influence);
            if left.len() == right.len() {
                left.iter().zip(right).map(|(a, b)| a * b).sum()
            } else {
                NA
            }
        })
    }
}

impl Object for Measures {
    fn classes(&self) -> &'static [&'static str] {
        &["concordance"]
    }

    fn describe(&self) -> String {
        "a concordance".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        vec!["concordance", "count", "n", "var", "cvar"]
    }

    fn field(&self, name: &str) -> Result<Value> {
        Ok(match (name, &self.each[..]) {
            ("concordance", all) => all
                .iter()
                .map(|measured| measured.found.total.estimate())
                .collect::<Vector>()
                .with_names(self.labels())
                .into(),
            ("count", _) => self.counts().into(),
            ("var", [only]) => only.found.total.variance.into(),
            ("var", _) => labelled_matrix(&self.covariance(), None).into(),
            ("cvar", all) => all
                .iter()
                .map(|measured| measured.found.null_variance)
                .collect::<Vector>()
                .into(),
            _ => self.rows.into(),
        })
    }

    fn document(&self) -> Result<Document> {
        let several = self.each.len() > 1;
        let headings = [
            "Model",
            "Concordance",
            "SE",
            "Concordant",
            "Discordant",
            "Tied in score",
        ];
        let mut table = Table::new(
            "Concordance",
            headings.into_iter().skip(usize::from(!several)),
        )
        .footnote(format!(
            "{}. The last three columns count pairs; a tie in score counts half. Chance gives 0.5.",
            counted(self.rows, "row")
        ));
        for Measured { label, found, .. } in &self.each {
            let pairs = &found.total;
            let mut cells = Vec::from_iter(several.then(|| Cell::text(&**label)));
            cells.push(Cell::decimals(pairs.estimate(), 3).or_missing("no comparable pairs"));
            cells.push(Cell::decimals(pairs.variance.sqrt(), 3));
            cells.extend([pairs.concordant, pairs.discordant, pairs.tied_score].map(Cell::Count));
            table.push(cells);
        }
        Ok(self.dropped.iter().fold(table, Table::footnote).into())
    }
}
