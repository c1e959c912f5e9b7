//! A cursor over the rows of a table of numbers, which allocates nothing unless it fails.

use std::cell::Cell;

use super::FormatError;

/// The widest row of any format.
const MAX_FIELDS: usize = 10;

/// The most characters of a file that an error message repeats.
const MAX_QUOTED: usize = 60;

/// What a row should hold, for checking its width and for error messages.
#[derive(Clone, Copy)]
pub(super) struct Layout(pub &'static [&'static str]);

impl Layout {
    pub const SIZE: Self = Self(&["X", "Y", "Z"]);
    pub const COUNT: Self = Self(&["count"]);
    pub const VOXEL: Self = Self(&["x", "y", "z"]);
    pub const ZONE: Self = Self(&["id", "start", "end", "count"]);
    pub const MISSION: Self =
        Self(&["sx", "sy", "sz", "gx", "gy", "gz", "start_time", "radius", "speed", "0"]);
    pub const MOVING_AI_SIZE: Self = Self(&["voxel", "X", "Y", "Z"]);
    pub const MOVING_AI_QUERY: Self =
        Self(&["sx", "sy", "sz", "gx", "gy", "gz", "length", "ratio"]);
    pub const BARE_QUERY: Self = Self(&["sx", "sy", "sz", "gx", "gy", "gz", "length"]);
}

/// A number of rows that a file announces, and where it does so.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub rows: usize,
    pub line: usize,
}

/// Stands on one row at a time. Blank lines, and comments from `#` on, are passed over.
pub(super) struct Rows<'a> {
    file: &'a str,
    text: &'a str,
    /// Where the next line starts.
    at: usize,
    line: usize,
    fields: [&'a str; MAX_FIELDS],
    /// How many fields the row has, stored or not; 0 at the end of the file.
    width: usize,
    /// The first decimal mark met, and its line.
    decimal_mark: Cell<Option<(char, usize)>>,
}

impl<'a> Rows<'a> {
    /// A cursor on the first row.
    pub fn new(file: &'a str, text: &'a str) -> Result<Self, FormatError> {
        let (fields, decimal_mark) = ([""; MAX_FIELDS], Cell::new(None));
        let mut rows = Self { file, text, at: 0, line: 0, fields, width: 0, decimal_mark };
        rows.advance();
        if rows.is_done() { Err(FormatError::new(file, None, "is empty")) } else { Ok(rows) }
    }

    pub fn advance(&mut self) {
        self.width = 0;
        while self.width == 0 && self.at < self.text.len() {
            self.split_line();
        }
    }

    fn split_line(&mut self) {
        let bytes = self.text.as_bytes();
        let run_end = |from: usize, goes_on: fn(u8) -> bool| {
            bytes[from..].iter().position(|&b| !goes_on(b)).map_or(bytes.len(), |n| from + n)
        };
        self.line += 1;
        loop {
            match bytes[self.at..] {
                [] => return,
                [b'\r', b'\n', ..] => return self.at += 2,
                [b'\r' | b'\n', ..] => return self.at += 1,
                [b'#', ..] => self.at = run_end(self.at, |b| b != b'\r' && b != b'\n'),
                [..=b' ', ..] => self.at += 1,
                // A no-break space, which rows pasted from a document bring with them.
                [0xC2, 0xA0, ..] => self.at += 2,
                _ => {
                    let end = run_end(self.at + 1, |b| b > b' ' && b != b'#' && b != 0xC2);
                    if let Some(field) = self.fields.get_mut(self.width) {
                        *field = &self.text[self.at..end];
                    }
                    self.width += 1;
                    self.at = end;
                }
            }
        }
    }

    pub fn is_done(&self) -> bool {
        self.width == 0
    }

    pub fn line(&self) -> usize {
        self.line
    }

    /// A field of a row whose width has been checked.
    pub fn field(&self, index: usize) -> &'a str {
        self.fields[index]
    }

    pub fn starts_with(&self, word: &str) -> bool {
        !self.is_done() && self.fields[0].eq_ignore_ascii_case(word)
    }

    pub fn fits(&self, layout: Layout) -> bool {
        self.width == layout.0.len()
    }

    pub fn expect(&self, layout: Layout) -> Result<(), FormatError> {
        if self.fits(layout) {
            return Ok(());
        }
        let wanted = layout.0.join(" ");
        if self.is_done() {
            return Err(self.error(format!("the file ends where a row `{wanted}` should follow")));
        }
        let row = self.fields[..self.width.min(MAX_FIELDS)].join(" ");
        let has_separators = row.contains(';') || row.matches(',').count() >= self.width;
        let hint = if has_separators { "; separate them with spaces or tabs" } else { "" };
        let (count, width, row) = (layout.0.len(), self.width, quoted(&row));
        Err(self.error(format!("expected {count} fields, `{wanted}`, not {width}: {row}{hint}")))
    }

    /// A finite number, with a decimal point or a decimal comma. A file that has both is refused,
    /// since one of them then groups thousands.
    pub fn number(&self, index: usize) -> Result<f64, FormatError> {
        let field = self.fields[index];
        let mark = field.chars().find(|&c| c == '.' || c == ',');
        let parsed = if mark == Some(',') { parse_with_comma(field) } else { field.parse().ok() };
        let Some(value) = parsed.filter(|value| value.is_finite()) else {
            return Err(self.field_error(index, "is not a finite number"));
        };
        match (mark, self.decimal_mark.get()) {
            (Some(mark), None) => self.decimal_mark.set(Some((mark, self.line))),
            (Some(mark), Some((first, line))) if mark != first => {
                let problem = format!(
                    "has `{mark}` where line {line} has `{first}`; use one decimal mark, and no \
                     thousands separator"
                );
                return Err(self.field_error(index, &problem));
            }
            _ => {}
        }
        Ok(value)
    }

    /// A whole number, which may be written as `5.0` or `5e0`.
    #[inline]
    pub fn whole(&self, index: usize) -> Result<i32, FormatError> {
        if let Ok(value) = self.fields[index].parse() {
            return Ok(value);
        }
        match self.number(index)? {
            value if value.fract() != 0.0 => Err(self.field_error(index, "is not a whole number")),
            value if value.abs() > i32::MAX.into() => Err(self.field_error(index, "is too large")),
            value => Ok(value as i32),
        }
    }

    pub fn natural(&self, index: usize) -> Result<u32, FormatError> {
        self.whole(index)?.try_into().map_err(|_| self.field_error(index, "is negative"))
    }

    /// The size of a grid, from the last three fields.
    pub fn size(&self, layout: Layout) -> Result<[u32; 3], FormatError> {
        self.expect(layout)?;
        let first = self.width - 3;
        Ok([self.natural(first)?, self.natural(first + 1)?, self.natural(first + 2)?])
    }

    /// Reads the count in the row's last field, and moves on to the first row that it counts.
    pub fn take_count(&mut self, layout: Layout) -> Result<Count, FormatError> {
        self.expect(layout)?;
        let count = Count { rows: self.natural(self.width - 1)? as usize, line: self.line };
        self.advance();
        Ok(count)
    }

    /// Fails unless as many rows were `found`, up to this one, as were announced.
    pub fn check_count(&self, count: Count, found: usize, what: &str) -> Result<(), FormatError> {
        if found == count.rows {
            return Ok(());
        }
        let end = if self.is_done() {
            "the end of the file".into()
        } else {
            format!("line {}", self.line)
        };
        let problem =
            format!("the count of {what} is {}, but {found} come before {end}", count.rows);
        Err(self.error_at(count.line, problem))
    }

    pub fn error(&self, problem: impl ToString) -> FormatError {
        self.error_at(self.line, problem)
    }

    pub fn error_at(&self, line: usize, problem: impl ToString) -> FormatError {
        FormatError::new(self.file, Some(line), problem)
    }

    pub fn field_error(&self, index: usize, problem: &str) -> FormatError {
        self.error(format!("field {}, {}, {problem}", index + 1, quoted(self.fields[index])))
    }
}

fn parse_with_comma(field: &str) -> Option<f64> {
    // Room for an `f64` in any notation that a program would choose.
    let mut buffer = [0; 64];
    let copy = buffer.get_mut(..field.len())?;
    for (to, from) in copy.iter_mut().zip(field.bytes()) {
        *to = if from == b',' { b'.' } else { from };
    }
    str::from_utf8(copy).ok()?.parse().ok()
}

fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
