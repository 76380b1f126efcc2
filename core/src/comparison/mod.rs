//! Tests that compare the survival of groups.
