//! From the observed information to Wald intervals.

use atrisk_core::distribution::normal_critical_value;
use atrisk_core::parametric::Family;

use super::{FOUR_DIGITS, Lesson};
use crate::commands::parametric::report;
use crate::commands::teaching::notation::{datum, figure, prose};
use crate::diag::Result;
use crate::doc::format::{decimals, interval, number, p_phrase};
use crate::doc::{Cell, Row, Table};

impl Lesson<'_> {
    pub(super) fn information(&mut self) -> Result<()> {
        self.working.heading("Information and intervals");
        self.working.say("The sharper the peak, the more the data say. The observed information is minus the second derivative of the log-likelihood at its maximum, and its inverse estimates the variance.");
        match self.model.family() {
            _ if self.model.core.robust_variance.is_some() => self.working.say("This fit uses the robust variance in its place."),
            Family::Exponential if self.is_simple => self.exponential_intervals(),
            Family::Weibull if self.is_simple => self.weibull_intervals(),
            _ => self.working.say(prose(r"Each Wald interval is $\text{estimate} \pm 1.96 \times \text{SE}$, on the scale that the search used.")),
        }
        if !self.is_simple || self.model.core.robust_variance.is_some() {
            for block in report::document(self.fit, self.model, 0.95)?.blocks {
                self.working.add(block);
            }
        }
        Ok(())
    }

    fn exponential_intervals(&mut self) {
        let (rate, events, z) = (self.rate(), self.events(), normal_critical_value(0.95));
        let (log_error, log_limits) = (
            self.fit.estimates.std_error(0),
            self.fit.estimates.interval(0, 0.95),
        );
        let (error, limits) = (
            rate * log_error,
            [log_limits.upper, log_limits.lower].map(|limit| (-limit).exp()),
        );
        let (theta, d, se, working) = (
            figure(rate),
            datum(events),
            figure(error),
            &mut self.working,
        );
        working.formula(format!(
            r"I = \frac{{d}}{{\hat{{\theta}}^2}} = \frac{{{d}}}{{{theta}^2}} = {}",
            figure(error.powi(-2))
        ));
        working.formula(format!(
            r"\text{{SE}} = \frac{{1}}{{\sqrt{{I}}}} = \frac{{\hat{{\theta}}}}{{\sqrt{{d}}}} = {se}"
        ));
        working.say("The 95% Wald interval for the rate itself is");
        working.formula(format!(
            r"{theta} \pm 1.96 \times {se} = ({}, {})",
            figure(rate - z * error),
            figure(rate + z * error)
        ));
        working.say(prose(r"The log-likelihood is more nearly a parabola in $\log \theta$, whose standard error is $1/\sqrt{d}$. That interval cannot go below 0, and is the one that the fit reports:"));
        working.formula(format!(
            r"{theta} \times \exp(\pm 1.96/\sqrt{{{d}}}) = ({}, {})",
            figure(limits[0]),
            figure(limits[1])
        ));
        working.say(format!(
            "The rate is {} events per unit of time (95% CI {}), so the mean survival time is {}.",
            number(rate),
            interval(limits[0], limits[1]),
            number(rate.recip())
        ));
    }

    fn weibull_intervals(&mut self) {
        let (estimates, working) = (&self.fit.estimates, &mut self.working);
        let information = estimates.variance.generalised_inverse();
        let mut table = Table::new(
            "The information and its inverse",
            [
                "",
                "I: log rate",
                "I: log shape",
                "Inverse: log rate",
                "Inverse: log shape",
            ],
        );
        for (i, name) in ["log rate", "log shape"].into_iter().enumerate() {
            let entries = information.row(i).iter().chain(estimates.variance.row(i));
            table.push(Row::new(
                [Cell::text(name)]
                    .into_iter()
                    .chain(entries.map(|entry| Cell::Number(*entry, FOUR_DIGITS))),
            ));
        }
        working.add(table);
        working.say("A standard error is the root of an entry on the inverse's diagonal. Each 95% Wald interval is made on the log scale and carried back:");
        let results = [(0, r"\theta"), (1, r"\beta")].map(|(i, symbol)| {
            let limits = estimates.interval(i, 0.95);
            let [value, lower, upper] =
                [estimates.parameters[i].estimate, limits.upper, limits.lower]
                    .map(|log| (-log).exp());
            let (error, ends) = (
                figure(estimates.std_error(i)),
                format!("({}, {})", figure(lower), figure(upper)),
            );
            working.formula(format!(
                r"{symbol}:\;{} \times \exp(\pm 1.96 \times {error}) = {ends}",
                figure(value)
            ));
            format!("{} (95% CI {})", number(value), interval(lower, upper))
        });
        let verdict = match estimates.statistic(1) {
            _ if estimates.p_value(1) >= 0.05 => "the data are consistent with a constant hazard",
            ..0.0 => "the hazard rises with time",
            _ => "the hazard falls with time",
        };
        let (z, p) = (
            decimals(-estimates.statistic(1), 2),
            p_phrase(estimates.p_value(1)),
        );
        working.say(format!("The rate is {} and the shape {}. A shape of 1 is the exponential; against that, z = {z}, {p}, so {verdict}.", results[0], results[1]));
    }
}
