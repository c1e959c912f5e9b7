//! Numbers as a spreadsheet writes them, with whichever decimal mark its language has.

use crate::flaw::quoted;

/// What a table's numbers have shown of its decimal mark.
pub(super) struct Numerals {
    delimiter: u8,
    /// For the point and the comma, the first line on which it can only be a decimal mark.
    seen: [Option<usize>; 2],
}

const MARKS: [char; 2] = ['.', ','];

impl Numerals {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, seen: [None; 2] }
    }

    /// A number that `is_small`, as degrees are, has no thousands to group.
    pub fn note(&mut self, cell: &str, is_small: bool, line: usize) {
        let text = plain(cell);
        let last = text.rfind(MARKS).map(|at| usize::from(text[at..].starts_with(',')));
        if let Some(mark) = last.filter(|&mark| {
            (is_small || !is_grouped(&text, MARKS[mark])) && with_mark(&text, mark).is_some()
        }) {
            self.seen[mark].get_or_insert(line);
        }
    }

    pub fn read(&self, cell: &str) -> Result<f64, String> {
        let text = plain(cell);
        let shown = quoted(cell);
        let mark = match ([0, 1].map(|mark| with_mark(&text, mark)), self.seen) {
            ([None, None], _) => return Err(format!("{shown} is not a number")),
            ([Some(one), Some(other)], _) if one == other => 0,
            (_, [Some(point), Some(comma)]) => {
                return Err(format!(
                    "{shown} could be misread, since line {point} has a decimal point and line {comma} a decimal \
                     comma; use one of the two"
                ));
            }
            ([Some(_), None], _) => 0,
            ([None, Some(_)], _) => 1,
            // It is like 1.500, which only the rest of the table can settle.
            (_, [Some(_), None]) => 0,
            (_, [None, Some(_)]) => 1,
            _ if self.delimiter == b',' && text.contains('.') => 0,
            _ => {
                return Err(format!(
                    "{shown} could have a decimal mark or a thousands separator, and no other number tells which; \
                     write it without the separator, or with another count of decimals"
                ));
            }
        };
        Ok(with_mark(&text, mark).expect("it was read with this mark"))
    }
}

/// Without the spaces and apostrophes that group digits, and with a plain minus.
fn plain(cell: &str) -> String {
    let text = cell.trim_start_matches('\'').trim_end_matches('°').replace('−', "-");
    let is_separator = |c: char| c.is_whitespace() || "'’".contains(c);
    let whole = text.split(MARKS).next().unwrap_or_default().replace(is_separator, " ");
    if is_grouped(&whole, ' ') { text.replace(is_separator, "") } else { text }
}

/// Whether text is a whole number with this mark before each three digits.
fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text.trim_start_matches(['-', '+']).split(mark);
    let has_digits = |group: &str, least| {
        (least..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    text.contains(mark)
        && groups.next().is_some_and(|first| has_digits(first, 1) && !first.starts_with('0'))
        && groups.all(|group| has_digits(group, 3))
}

/// The number, if this is the decimal mark and the other one only groups thousands.
fn with_mark(text: &str, mark: usize) -> Option<f64> {
    let (whole, fraction) =
        text.split_once(MARKS[mark]).map_or((text, None), |(whole, rest)| (whole, Some(rest)));
    let separator = MARKS[1 - mark];
    if whole.contains(separator) && !is_grouped(whole, separator) {
        return None;
    }
    let digits = whole.replace(separator, "")
        + &fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    digits.parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_of(delimiter: u8, cells: &[&str]) -> Option<f64> {
        let mut numerals = Numerals::new(delimiter);
        cells.iter().for_each(|cell| numerals.note(cell, false, 1));
        numerals.read(cells[0]).ok()
    }

    #[test]
    fn the_rest_of_a_table_settles_what_one_number_cannot() {
        assert_eq!(first_of(b';', &["1.500", "60,17"]), Some(1500.0));
        assert_eq!(first_of(b';', &["1,500", "60,17"]), Some(1.5));
        assert_eq!(first_of(b',', &["1,500", "60.17"]), Some(1500.0));
        assert_eq!(first_of(b',', &["1.500"]), Some(1.5));
        assert_eq!(first_of(b';', &["−1\u{a0}234,5"]), Some(-1234.5));
        assert_eq!(first_of(b';', &["1,5E+02"]), Some(150.0));
        for cells in [&["1.500"][..], &["1,500"], &["2.5", "3,5"], &["1 2"], &["NaN"], &["1.2.3"]] {
            assert_eq!(first_of(b';', cells), None, "{cells:?}");
        }
    }
}
