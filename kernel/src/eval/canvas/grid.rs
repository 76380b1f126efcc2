//! The panels that `par(mfrow)` and `par(mfcol)` lay out.

use crate::doc::{Chart, Panel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub rows: usize,
    pub columns: usize,
    /// Whether panels fill a column before starting the next.
    pub by_column: bool,
}

impl Default for Grid {
    fn default() -> Self {
        Self {
            rows: 1,
            columns: 1,
            by_column: false,
        }
    }
}

impl Grid {
    pub fn size(self) -> usize {
        self.rows * self.columns
    }

    /// Puts panels from drawing order into reading order.
    pub(super) fn arrange(self, mut chart: Chart) -> Chart {
        let count = chart.panels.len();
        if self.size() == 1 || count == 0 || count > self.size() {
            return chart;
        }
        chart.columns = self.columns;
        if self.by_column {
            chart.columns = count.div_ceil(self.rows);
            let mut places = vec![blank(); self.rows.min(count) * chart.columns];
            for (index, panel) in chart.panels.drain(..).enumerate() {
                places[index % self.rows * chart.columns + index / self.rows] = panel;
            }
            chart.panels = places;
        }
        chart
    }
}

fn blank() -> Panel {
    let mut panel = Panel::default();
    (panel.x.hidden, panel.y.hidden) = (true, true);
    panel
}
