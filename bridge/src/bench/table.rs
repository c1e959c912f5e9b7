//! The table, in Markdown that lines up on a terminal.

const COLUMNS: [(&str, usize); 8] = [
    ("row", 14),
    ("time", 24),
    ("planned", 11),
    ("faults", 6),
    ("stretch", 7),
    ("expansions", 10),
    ("peak memory", 11),
    ("notes", 5),
];

/// The result of one row.
pub(super) struct Measured {
    pub time: String,
    pub missions: usize,
    pub planned: usize,
    /// What the checker found.
    pub violations: usize,
    pub stretch: Option<f64>,
    pub expansions: Option<u64>,
    pub peak_bytes: Option<u64>,
    pub notes: String,
    /// Printed after the table.
    pub appendix: Option<String>,
}

impl Measured {
    pub fn line(&self, name: &str) -> String {
        let cells = [
            name.into(),
            self.time.clone(),
            format!("{}/{}", self.planned, self.missions),
            self.violations.to_string(),
            self.stretch.map_or("-".into(), |stretch| format!("{stretch:.3}")),
            self.expansions.map_or("-".into(), |count| count.to_string()),
            megabytes(self.peak_bytes),
            self.notes.clone(),
        ];
        line(&COLUMNS, cells)
    }
}

pub(super) fn heading() -> String {
    heading_of(&COLUMNS)
}

/// The names of columns, each given with its width, and the rule beneath them.
pub(super) fn heading_of(columns: &[(&str, usize)]) -> String {
    let names = line(columns, columns.iter().map(|&(name, _)| name.into()));
    let rule = line(columns, columns.iter().map(|&(_, width)| "-".repeat(width)));
    format!("{names}\n{rule}")
}

pub(super) fn line(columns: &[(&str, usize)], cells: impl IntoIterator<Item = String>) -> String {
    let padded = columns.iter().zip(cells).map(|(&(_, width), cell)| format!("{cell:<width$}"));
    format!("| {} |", padded.collect::<Vec<_>>().join(" | "))
}

pub(super) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.09995 => format!("{:.1} ms", seconds * 1e3),
        ..0.9995 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

pub(super) fn megabytes(bytes: Option<u64>) -> String {
    bytes.map_or("-".into(), |bytes| format!("{:.1} MB", bytes as f64 / 1e6))
}

/// The percentile by nearest rank, as a duration.
pub(super) fn percentile(seconds: &[f64], percent: usize) -> String {
    let mut sorted = seconds.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = (sorted.len() * percent).div_ceil(100);
    sorted.get(rank.saturating_sub(1)).map_or("-".into(), |&seconds| duration(seconds))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let seconds: Vec<_> = (1..=200).rev().map(f64::from).collect();
        let found = [50, 99, 100].map(|percent| percentile(&seconds, percent));
        assert_eq!(found, ["100.00 s", "198.00 s", "200.00 s"]);
        assert_eq!(percentile(&[], 50), "-");
    }
}
