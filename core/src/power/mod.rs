//! Size and power of a trial.
