//! Every command of the language, by topic.
