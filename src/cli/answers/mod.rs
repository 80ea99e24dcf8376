//! What `--format json` says of things in the database. The fields' comments go into the reference.

mod dataset;
mod inspection;
mod job;
mod schedule;
mod status;

pub(super) use self::{
    dataset::DatasetAnswer,
    inspection::{DatabaseAnswer, GraphAnswer},
    job::JobAnswer,
    schedule::ScheduleAnswer,
    status::StatusAnswer,
};

/// Milliseconds since 1970 as a UTC time.
fn timestamp(milliseconds: i64) -> Option<String> {
    jiff::Timestamp::from_millisecond(milliseconds).ok().map(|time| format!("{time:.3}"))
}

fn seconds(milliseconds: i64) -> f64 {
    milliseconds as f64 / 1000.0
}
