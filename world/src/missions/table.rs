//! Finds a table in a text: its delimiter, and its headings under any title.

use csv::{ReaderBuilder, StringRecord, Trim};

use super::columns::Column;
use crate::flaw::{Flaw, passed_on};
use crate::limits;

/// The headings are among this many first rows that are not blank.
const MAX_TITLE_ROWS: usize = 50;

pub(super) struct Table<'a> {
    text: &'a str,
    pub delimiter: u8,
    pub headings: Vec<String>,
    /// The line of the headings, and how many rows there are up to and with it.
    pub line: usize,
    rows_above: usize,
}

impl<'a> Table<'a> {
    /// The row and the delimiter that give the most known headings, if any gives two.
    pub fn find(text: &'a str) -> Option<Self> {
        let mut best = (1, None);
        for delimiter in [b',', b';', b'\t', b'|'] {
            let rows = records(text, delimiter).map_while(Result::ok).enumerate();
            for (index, (line, row)) in rows.take(MAX_TITLE_ROWS) {
                let headings = row.iter().take(limits::TABLE_COLUMNS.most);
                let known =
                    headings.clone().filter(|heading| Column::named(heading).is_some()).count();
                if known > best.0 {
                    let headings = headings.map(String::from).collect();
                    best = (
                        known,
                        Some(Self { text, delimiter, headings, line, rows_above: index + 1 }),
                    );
                }
            }
        }
        best.1
    }

    /// Visits the cells of each row, with its line. An error of `visit` gets that line.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(usize, &StringRecord) -> Result<(), String>,
    ) -> Result<(), Flaw> {
        for record in records(self.text, self.delimiter).skip(self.rows_above) {
            let (line, row) = record.map_err(|cause| Flaw::new(passed_on(cause)))?;
            if row.iter().skip(limits::TABLE_COLUMNS.most).any(|cell| !cell.is_empty()) {
                return Err(Flaw::on_line(line, limits::TABLE_COLUMNS.breach()));
            }
            // Long sheets repeat their headings on each page, and people leave remarks.
            let is_remark = row[0].starts_with('#') && row.iter().skip(1).all(str::is_empty);
            if is_remark || row.iter().eq(self.headings.iter().map(String::as_str)) {
                continue;
            }
            let is_row = |line: &str| {
                line.matches(char::from(self.delimiter)).count() >= 3.max(self.headings.len() / 2)
            };
            if row.iter().any(|cell| cell.split(['\r', '\n']).skip(1).any(is_row)) {
                return Err(Flaw::on_line(
                    line,
                    "a quote is not closed, so its cell runs on through the next rows",
                ));
            }
            if row.iter().skip(self.headings.len()).any(|cell| !cell.is_empty()) {
                return Err(Flaw::on_line(
                    line,
                    format!(
                        "has {} cells under {} headings; a number with a decimal comma needs quotes, or semicolons \
                     between the cells",
                        row.len(),
                        self.headings.len()
                    ),
                ));
            }
            visit(line, &row).map_err(|problem| Flaw::on_line(line, problem))?;
        }
        Ok(())
    }
}

/// The rows that are not blank, each with its line.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = csv::Result<(usize, StringRecord)>> {
    let mut reader = ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
    // The library counts neither blank lines before a row, nor lines that end in a carriage return.
    let (bytes, mut counted, mut line) = (text.as_bytes(), 0, 1);
    let mut placed = move |row: StringRecord| {
        let from = row.position().map_or(0, |position| position.byte() as usize);
        let start = from + bytes[from..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        };
        line += (std::mem::replace(&mut counted, start)..start).filter(ends_line).count();
        (line, row)
    };
    let rows = reader.from_reader(bytes).into_records().map(move |row| row.map(&mut placed));
    rows.filter(|row| !row.as_ref().is_ok_and(|(_, row)| row.iter().all(str::is_empty)))
}
