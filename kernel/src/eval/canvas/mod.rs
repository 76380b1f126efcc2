//! The chart that is being drawn, and where it goes when it is finished.

mod colours;
mod grid;

use std::rc::Rc;

pub use grid::Grid;

use super::Interpreter;
use crate::diag::{Error, Notice, Result};
use crate::doc::chart::{FileFormat, MOST_LAYERS};
use crate::doc::{Block, Chart, Document, Layer, Panel};
use crate::value::Value;
use colours::GroupColours;

const MOST_PAGES: usize = 200;

#[derive(Debug, Default)]
pub struct Canvas {
    /// The layout for the charts to come, until the cell ends.
    pub grid: Grid,
    /// Whether `par(new = TRUE)` has asked for the next chart to be drawn over this one.
    pub overlay: bool,
    pub device: Option<Device>,
    page: Option<Page>,
    last_sent: Option<Rc<Chart>>,
    colours: GroupColours,
}

/// A file that takes charts in place of the notebook, from `png()` until `dev.off()`.
#[derive(Debug)]
pub struct Device {
    pub file: ChartFile,
    pub charts: Vec<Chart>,
}

#[derive(Clone, Debug)]
pub struct ChartFile {
    pub name: String,
    pub format: FileFormat,
    /// In CSS pixels.
    pub width: Option<f64>,
    pub height: Option<f64>,
}

/// The chart in hand, with its panels in the order in which they were drawn.
#[derive(Clone, Debug)]
struct Page {
    chart: Chart,
    grid: Grid,
}

impl Page {
    fn arranged(self) -> Chart {
        self.grid.arrange(self.chart)
    }
}

impl Interpreter<'_> {
    /// Starts drawing `chart`: in the next panel if `par(mfrow)` left one free, and otherwise
    /// after sending the chart in hand.
    pub fn start_chart(&mut self, mut chart: Chart) -> Result<()> {
        self.last_shown = None;
        let canvas = self.state::<Canvas>();
        if std::mem::take(&mut canvas.overlay) && canvas.page.is_some() {
            self.notify(Notice::note(
                "after `par(new = TRUE)` the second chart is drawn on the axes of the first",
            ));
            let layers = chart.panels.into_iter().flat_map(|panel| panel.layers);
            return self.add_layers(layers.collect());
        }
        canvas.colours.assign(&mut chart);
        let grid = canvas.grid;
        if let (true, [panel]) = (grid.size() > 1, chart.panels.as_mut_slice()) {
            panel.title = panel.title.take().or(chart.title.take());
        }
        let has_room = |page: &&mut Page| {
            page.grid == grid && page.chart.panels.len() + chart.panels.len() <= grid.size()
        };
        match canvas.page.as_mut().filter(has_room) {
            Some(page) => {
                let own = [&page.chart.description, &chart.description];
                page.chart.description = match own.iter().any(|words| words.is_empty()) {
                    true => String::new(),
                    false => format!("{} {}", own[0], own[1]),
                };
                page.chart.panels.extend(chart.panels);
            }
            None => {
                self.send_chart()?;
                self.state::<Canvas>().page = Some(Page { chart, grid });
            }
        }
        self.current_chart().map(|_| ())
    }

    /// Ends a cell's drawing. A chart on its way to a file stays open for the next cell.
    pub fn finish_chart(&mut self) -> Result<()> {
        let canvas = self.state::<Canvas>();
        if let Some(device) = &canvas.device {
            let file = &device.file.name;
            let reminder = format!("charts go to `{file}`, not here, until `dev.off()`");
            self.notify(Notice::note(reminder));
            return Ok(());
        }
        (canvas.grid, canvas.overlay) = (Grid::default(), false);
        self.send_chart()
    }

    /// Sends the chart in hand, if any, to the open file or else to the notebook.
    pub fn send_chart(&mut self) -> Result<()> {
        let canvas = self.state::<Canvas>();
        let Some(chart) = canvas.page.take().map(Page::arranged) else {
            return Ok(());
        };
        match &mut canvas.device {
            Some(device) if device.charts.len() >= MOST_PAGES => {
                let file = &device.file.name;
                let message = format!("`{file}` cannot take more than {MOST_PAGES} charts");
                return Err(Error::new(message).hint("dev.off() writes those drawn so far"));
            }
            Some(device) => device.charts.push(chart),
            None => {
                let document = Document::from(chart);
                self.display(&document);
                if let Some(Block::Chart(chart)) = document.blocks.into_iter().next() {
                    self.state::<Canvas>().last_sent = Some(Rc::new(chart));
                }
            }
        }
        Ok(())
    }

    /// The chart in hand, to add to. With none, that of a fit just shown will do.
    pub fn current_chart(&mut self) -> Result<&mut Chart> {
        if self.state::<Canvas>().page.is_none()
            && let Some(chart) = self.chart_of_last_shown()?
        {
            self.start_chart(chart)?;
        }
        let span = self.statement.as_ref().map(|statement| &statement.span);
        let line = span.map(|span| span.line_number() + span.text().matches('\n').count());
        let canvas = self.state::<Canvas>();
        let Some(page) = &mut canvas.page else {
            let error = Error::new("there is no chart to add to");
            return Err(match canvas.last_sent {
                Some(_) => error
                    .hint("a chart is finished when its cell ends: put this line in that cell")
                    .hint("or keep it with p <- plot(...), and start this cell with p"),
                None => error.hint("start one with plot(), earlier in this cell"),
            });
        };
        page.chart.last_line = line;
        Ok(&mut page.chart)
    }

    /// The panel drawn last.
    pub fn current_panel(&mut self) -> Result<&mut Panel> {
        let panel = self.current_chart()?.panels.last_mut();
        panel.ok_or_else(|| Error::new("the chart has no panel to add to"))
    }

    /// Adds to the current panel. A group that is there already keeps its colour.
    pub fn add_layers(&mut self, layers: Vec<Layer>) -> Result<()> {
        let panel = self.current_panel()?;
        if panel.layers.len() + layers.len() > MOST_LAYERS {
            let message = format!("a chart cannot have more than {MOST_LAYERS} layers");
            return Err(Error::new(message)
                .hint("points() and segments() take whole vectors, so they need no loop"));
        }
        let has_groups = layers.iter().any(|layer| layer.group.is_some());
        panel.layers.extend(layers);
        let Canvas { page, colours, .. } = self.state::<Canvas>();
        if let Some(page) = page.as_mut().filter(|_| has_groups) {
            colours.assign(&mut page.chart);
        }
        Ok(())
    }

    /// The chart in hand, or else the one that was shown last.
    pub fn latest_chart(&mut self) -> Result<Option<Rc<Chart>>> {
        if let Some(page) = self.state::<Canvas>().page.clone() {
            return Ok(Some(Rc::new(page.arranged())));
        }
        if let Some(chart) = self.chart_of_last_shown()? {
            return Ok(Some(Rc::new(self.with_group_colours(chart))));
        }
        let in_working = match &self.last_shown {
            Some(Value::Object(object)) => object.document()?.into_last_chart(),
            _ => None,
        };
        Ok(in_working
            .map(Rc::new)
            .or_else(|| self.state::<Canvas>().last_sent.clone()))
    }

    /// `chart` with each group in the colour that it has had before.
    pub fn with_group_colours(&mut self, mut chart: Chart) -> Chart {
        self.state::<Canvas>().colours.assign(&mut chart);
        chart
    }

    fn chart_of_last_shown(&self) -> Result<Option<Chart>> {
        match &self.last_shown {
            Some(Value::Object(object)) => object.chart(),
            _ => Ok(None),
        }
    }
}
