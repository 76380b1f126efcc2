//! The styling parameters that every `plot` and `lines` method shares.

use crate::eval::Param;

const fn styling(name: &'static str, about: &'static str) -> Param {
    Param::optional(name, about).styling()
}

/// One of R's that leaves a note when given.
pub(super) const fn skipped(name: &'static str) -> Param {
    styling(name, "Skipped, with a note.")
}

/// As [`skipped`], but matched only in full, as R matches what it passes on through `...`.
pub(super) const fn rare(name: &'static str) -> Param {
    skipped(name).added()
}

pub(super) const COL: Param = styling(
    "col",
    "Colours: R's names, `\"#rrggbb\"`, or numbers from 1 (black).",
);
pub(super) const LTY: Param = styling(
    "lty",
    "Line types: 1 solid, 2 dashed, 3 dotted, 4 dot-dash, 5 long dash, 6 two-dash.",
);
pub(super) const LWD: Param = styling("lwd", "Line widths, as multiples of the usual.");
const PCH: Param = styling("pch", "Point symbols, by R's numbers.");
pub(super) const CEX: Param = styling(
    "cex",
    "Sizes of points and text, as multiples of the usual.",
);

/// The colour, line and symbol of what is drawn. Each is recycled over the groups.
pub const LINES_PARAMS: &[Param] = &[COL, LTY, LWD, PCH, CEX];

/// The titles and axes of a chart.
pub(super) const FRAME_PARAMS: &[Param] = &[
    styling("main", "The title."),
    styling("sub", "Smaller words under the title."),
    styling("xlab", "The title of the x axis."),
    styling("ylab", "The title of the y axis."),
    styling("xlim", "The ends of the x axis, as `c(from, to)`."),
    styling("ylim", "The ends of the y axis, as `c(from, to)`."),
    styling(
        "log",
        "The axes to put on a log scale: `\"x\"`, `\"y\"` or `\"xy\"`.",
    ),
    styling("axes", "`FALSE` hides both axes."),
    styling(
        "xaxt",
        "`\"n\"` hides the ticks of the x axis, for `axis()` to draw others.",
    ),
    styling("yaxt", "`\"n\"` hides the ticks of the y axis."),
    styling("asp", "1 makes a unit as long on both axes."),
    styling("add", "`TRUE` draws on the current chart."),
    styling("las", "Labels are always level, as with `las = 1`."),
    styling("bty", "The frame is always open, as with `bty = \"l\"`."),
    skipped("xaxs"),
    skipped("yaxs"),
    skipped("cex.axis"),
    skipped("cex.lab"),
    skipped("cex.main"),
    skipped("font.lab"),
    skipped("font.main"),
    skipped("col.main"),
    skipped("mgp"),
    skipped("frame.plot"),
    rare("ann"),
    rare("cex.sub"),
    rare("col.axis"),
    rare("col.lab"),
    rare("font"),
    rare("font.axis"),
    rare("panel.first"),
    rare("tck"),
    rare("xpd"),
];

/// The titles and axes, then [`LINES_PARAMS`].
pub const PLOT_PARAMS: &[Param] = &{
    let mut all = [FRAME_PARAMS[0]; FRAME_PARAMS.len() + LINES_PARAMS.len()];
    let (frame, lines) = all.split_at_mut(FRAME_PARAMS.len());
    frame.copy_from_slice(FRAME_PARAMS);
    lines.copy_from_slice(LINES_PARAMS);
    all
};
