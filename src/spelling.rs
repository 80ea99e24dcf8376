//! The nearest match to a name that is unknown.

/// Longer texts are compared by their start.
const COMPARED_LETTERS: usize = 64;

/// The item whose text the fewest edits turn into `name`, letter case aside. A text that holds the
/// whole of a name of some length is as good as one edit away. Ties go to the first text in order.
pub(crate) fn nearest<'a, T>(name: &str, items: impl Iterator<Item = (&'a str, T)>) -> Option<T> {
    let plain = |text: &str| {
        String::from_iter(text.chars().take(COMPARED_LETTERS).flat_map(char::to_lowercase))
    };
    let name = plain(name);
    let distance = |text: &str| {
        let text = plain(text);
        let edits = 2 * strsim::osa_distance(&name, &text);
        if name.len() > 3 && text.contains(&name) { edits.min(3) } else { edits }
    };
    items.min_by_key(|(text, _)| (distance(text), *text)).map(|(_, item)| item)
}

/// The end of an error about `name`.
pub(crate) fn hint<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let nearest = nearest(name, known.map(|text| (text, text)));
    nearest.map(|text| format!("; the nearest is {text:?}")).unwrap_or_default()
}
