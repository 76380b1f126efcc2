//! The Jupyter protocol.
