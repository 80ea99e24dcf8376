//! When a schedule fires.

use croner::Cron;
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{Timestamp, ToSpan};

use crate::Result;
use crate::error::{ensure, error};

pub(super) fn zone(name: &str) -> Result<TimeZone> {
    TimeZone::get(name).map_err(|_| {
        error!(Usage, "--time-zone {name:?} is not a zone such as Europe/Budapest or UTC")
    })
}

/// The first firing after `now`, both in milliseconds since 1970.
///
/// A time of day that a clock change skips fires when the gap ends, and one that it repeats fires
/// once. A pattern for every hour follows the hours as they really pass.
pub(crate) fn next_run(cron: &str, time_zone: &str, now: i64) -> Result<i64> {
    let invalid = |cause: &dyn std::fmt::Display| error!(Usage, "--cron {cron:?}: {cause}");
    ensure!(
        cron.split_whitespace().count() == 5,
        Usage,
        "--cron {cron:?} must have five fields: minute, hour, day of month, month, day of week"
    );
    let pattern: Cron = cron.parse().map_err(|cause| invalid(&cause))?;
    let zone = zone(time_zone)?;
    let now = Timestamp::from_second(now.div_euclid(1000)).map_err(|cause| invalid(&cause))?;
    let following = |after: Timestamp, zone: TimeZone| {
        let next = pattern.find_next_occurrence(&after.to_zoned_datetime(zone), false);
        next.map_err(|_| invalid(&"it never fires"))
    };
    let hours = cron.split_whitespace().nth(1).unwrap_or_default();
    if ["*", "*/1", "0-23"].contains(&hours) {
        let mut after = now;
        loop {
            let next = following(after, zone.clone())?.timestamp();
            if next > now {
                return Ok(next.as_millisecond());
            }
            after = after.checked_add(1.minute()).map_err(|cause| invalid(&cause))?;
        }
    }
    // croner takes a list of hours for an interval. So it gets the wall clock's time as if that
    // were UTC, which never changes, and the zone is applied here.
    let mut wall =
        TimeZone::UTC.to_timestamp(zone.to_datetime(now)).map_err(|cause| invalid(&cause))?;
    loop {
        wall = following(wall, TimeZone::UTC)?.timestamp();
        let meant = zone.to_ambiguous_timestamp(TimeZone::UTC.to_datetime(wall));
        let is_skipped = matches!(meant.offset(), AmbiguousOffset::Gap { .. });
        let mut next = meant.earlier().map_err(|cause| invalid(&cause))?;
        if is_skipped {
            next = zone.following(next).next().map_or(next, |change| change.timestamp());
        }
        if next > now {
            return Ok(next.as_millisecond());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn firings(cron: &str, from: &str, count: usize) -> Vec<String> {
        let next = |&now: &i64| next_run(cron, "Europe/Berlin", now).ok();
        let times =
            std::iter::successors(Some(from.parse::<Timestamp>().unwrap().as_millisecond()), next);
        times
            .skip(1)
            .take(count)
            .map(|time| Timestamp::from_millisecond(time).unwrap().strftime("%d %H:%M").to_string())
            .collect()
    }

    #[test]
    fn a_nightly_time_fires_once_across_clock_changes() {
        assert_eq!(
            firings("30 2 * * *", "2027-03-27T00:00Z", 3),
            ["27 01:30", "28 01:00", "29 00:30"]
        );
        assert_eq!(
            firings("30 2 * * *", "2027-10-30T00:00Z", 3),
            ["30 00:30", "31 00:30", "01 01:30"]
        );
        assert_eq!(firings("30 2 * * *", "2027-10-31T01:10Z", 1), ["01 01:30"]);
    }

    #[test]
    fn a_list_of_hours_keeps_the_same_promise() {
        assert_eq!(
            firings("30 2,14 * * *", "2027-03-27T12:00Z", 3),
            ["27 13:30", "28 01:00", "28 12:30"]
        );
        assert_eq!(
            firings("30 2,14 * * *", "2027-10-30T12:00Z", 3),
            ["30 12:30", "31 00:30", "31 13:30"]
        );
        assert_eq!(firings("*/20 2 * * *", "2027-03-27T12:00Z", 2), ["28 01:00", "29 00:00"]);
    }

    #[test]
    fn an_hourly_pattern_follows_real_hours() {
        assert_eq!(
            firings("30 * * * *", "2027-10-30T23:00Z", 4),
            ["30 23:30", "31 00:30", "31 01:30", "31 02:30"]
        );
        assert_eq!(
            firings("30 * * * *", "2027-03-28T00:00Z", 3),
            ["28 00:30", "28 01:30", "28 02:30"]
        );
    }

    #[test]
    fn bad_patterns_and_zones_are_refused() {
        for (cron, zone) in [
            ("* * * * * *", "UTC"),
            ("61 * * * *", "UTC"),
            ("0 0 30 2 *", "UTC"),
            ("* * * * *", "Mars/Base"),
        ] {
            assert!(next_run(cron, zone, 0).is_err(), "{cron} {zone}");
        }
    }
}
