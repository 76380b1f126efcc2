//! The chart that is being drawn.

use super::Interpreter;
use crate::diag::Result;
use crate::doc::Chart;

#[derive(Debug, Default)]
pub struct Canvas {
    current: Option<Chart>,
}

impl Interpreter<'_> {
    /// Sends the chart in hand, if any, and starts drawing `chart`.
    pub fn start_chart(&mut self, chart: Chart) -> Result<()> {
        self.finish_chart()?;
        self.state::<Canvas>().current = Some(chart);
        Ok(())
    }

    /// Sends the chart in hand, if any.
    pub fn finish_chart(&mut self) -> Result<()> {
        if let Some(chart) = self.state::<Canvas>().current.take() {
            self.display(&chart.into());
        }
        Ok(())
    }
}
