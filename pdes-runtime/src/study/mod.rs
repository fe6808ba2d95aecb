//! Studies built from runs.
