//! Live charts in a page that opens with no network.

use std::env;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::html::escape;
use super::{CHART_TYPE, PLOTLY_TYPE};
use crate::doc::Chart;

/// The extension's script, with plotly.js in it, that brings each [`chart_element`] to life.
pub fn chart_script() -> Result<String, String> {
    let read = |folder: PathBuf| std::fs::read_to_string(folder.join("standalone.js")).ok();
    let script = extension_folders().into_iter().find_map(read);
    script.ok_or_else(|| {
        "a page with live charts needs plotly.js from atrisk's JupyterLab extension, which was \
         not found; installing atrisk with pip brings it"
            .into()
    })
}

/// A chart's output as an element that shows its image until [`chart_script`] has run.
/// `None` if `data` is not one of our charts. The output may come from anyone's notebook.
pub fn chart_element(data: &Map<String, Value>) -> Option<String> {
    let marker = data.get(CHART_TYPE)?;
    let content = json!({"figure": data.get(PLOTLY_TYPE)?, "marker": marker});
    let content = content.to_string().replace('<', "\\u003c");
    let image = data.get("image/png").map(|png| {
        let description = marker["description"].as_str().unwrap_or("Chart");
        format!(
            "<img alt=\"{}\" width=\"{}\" style=\"max-width:100%\" \
             src=\"data:image/png;base64,{}\">",
            escape(description),
            marker["width"].as_u64().unwrap_or(720),
            escape(&joined_text(png))
        )
    });
    Some(format!(
        "<div class=\"atrisk-chart\"><script type=\"application/json\">{content}</script>{}</div>",
        image.unwrap_or_default()
    ))
}

pub(super) fn chart_page(chart: &Chart, data: &Map<String, Value>) -> Result<String, String> {
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n</head>\n<body>\n{}\n<script>{}</script>\n</body>\n</html>\n",
        escape(&super::chart::description(chart)),
        chart_element(data).unwrap_or_default(),
        chart_script()?
    ))
}

/// A notebook may store a string as a list of its lines.
pub fn joined_text(value: &Value) -> String {
    match value {
        Value::Array(lines) => lines.iter().filter_map(Value::as_str).collect(),
        other => other.as_str().unwrap_or_default().into(),
    }
}

/// Beside the executable, as a wheel installs it or a checkout builds it; then on `JUPYTER_PATH`.
fn extension_folders() -> Vec<PathBuf> {
    const INSTALLED: &str = "labextensions/atrisk";
    let mut folders = Vec::new();
    if let Ok(executable) = env::current_exe().and_then(std::fs::canonicalize) {
        let above = |levels| executable.ancestors().nth(levels);
        folders.extend(above(2).map(|prefix| prefix.join("share/jupyter").join(INSTALLED)));
        folders.extend(above(3).map(|checkout| checkout.join("extension/labextension")));
    }
    if let Some(path) = env::var_os("JUPYTER_PATH") {
        let absolute = env::split_paths(&path).filter(|folder| folder.is_absolute());
        folders.extend(absolute.map(|folder| folder.join(INSTALLED)));
    }
    folders
}
