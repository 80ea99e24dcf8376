//! What the user should know of the largest hubs.

/// Fewer paths through one hub than these are not worth a word.
const NOTABLE_PATHS: u128 = 250_000;
/// Where it takes more hubs than these to make half of the paths, none dominates.
const FEW_HUBS: usize = 10;

/// `hubs` descend by size, and the first `left_out` of them pass the user's limit.
pub(super) fn notices(
    hubs: &[(u32, usize)],
    left_out: usize,
    name: impl Fn(u32) -> String,
) -> Vec<String> {
    let example = |(hub, size): (u32, usize)| format!("{}, with {size} members", name(hub));
    let mut notices = Vec::from_iter(
        (left_out > 0)
            .then(|| format!("`max_hub` left out {left_out} hubs, such as {}", example(hubs[0]))),
    );
    let kept = &hubs[left_out..];
    let paths = |&(_, size): &(u32, usize)| size as u128 * (size as u128 - 1);
    let all: u128 = kept.iter().map(paths).sum();
    let mut sum = 0;
    let last = kept.iter().take(FEW_HUBS).position(|hub| {
        sum += paths(hub);
        2 * sum >= all
    });
    if let Some(last) = last.filter(|_| paths(&kept[0]) >= NOTABLE_PATHS) {
        let limit = kept[last].1 - 1;
        let large = &kept[..kept.partition_point(|hub| hub.1 > limit)];
        let share = 100 * large.iter().map(paths).sum::<u128>() / all;
        let (subject, object) = match large.len() {
            1 => (format!("the hub {}, makes", example(kept[0])), "it"),
            count => (format!("{count} hubs, such as {}, make", example(kept[0])), "them"),
        };
        notices.push(format!(
            "{subject} {share}% of the {all} paths from node to node, which bound the time; \
             `max_hub = {limit}` leaves {object} out"
        ));
    }
    notices
}
