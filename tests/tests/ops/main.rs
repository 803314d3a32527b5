//! What surrounds the daemon in production: the report, systemd, the package and Prometheus.

mod monitoring;
mod package;
mod prometheus;
mod report;
mod samples;
mod service;
mod support;
