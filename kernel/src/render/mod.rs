//! Writes documents out as HTML, LaTeX, text, Plotly and images.
