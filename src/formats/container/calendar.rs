//! Dates and times as ISO 8601 text, the same from every kind of file.

use chrono::{NaiveDateTime, NaiveTime};

/// Midnight is left out, since pandas and Excel keep a date as that.
pub(super) fn local_text(moment: NaiveDateTime) -> String {
    match moment.time() {
        NaiveTime::MIN => moment.date().to_string(),
        time => format!("{}T{time}", moment.date()),
    }
}
