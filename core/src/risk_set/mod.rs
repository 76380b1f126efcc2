//! The sweep over risk sets.
