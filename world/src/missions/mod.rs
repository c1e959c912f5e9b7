//! Missions from a spreadsheet that was saved as CSV.

mod columns;
mod numerals;
mod row;
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use columns::Header;
use dtapp::flight::Mission;
use numerals::Numerals;
use row::Row;
use table::Table;

use crate::flaw::{Error, Flaw};
use crate::format::{has_extension, lossy};
use crate::report::named;
use crate::{Date, Locator, Report, limits};

/// The missions of a table.
#[derive(Debug)]
pub struct Missions {
    /// One for each row.
    pub missions: Vec<Mission>,
    /// What was passed over or changed.
    pub warnings: Vec<String>,
}

/// Whether a file that is no `.3dscen` is meant as a table, by its name or its headings.
pub fn is_mission_table(path: &Path, bytes: &[u8]) -> bool {
    ["csv", "tsv", "xlsx", "xls", "ods"].iter().any(|kind| has_extension(path, kind))
        || Table::find(&lossy(bytes)).is_some()
}

/// Reads a table. `usual` gives the fields that a row leaves empty, and `start` is the date of t = 0.
pub fn read_missions(
    (path, bytes): (&Path, &[u8]),
    locator: Locator,
    usual: &Mission,
    start: Option<Date>,
) -> Result<Missions, Error> {
    let mut report = Report::default();
    let missions = read(bytes, locator, usual, start, &mut report).map_err(|flaw| flaw.of(path))?;
    let warnings = report.warnings.iter().map(|warning| format!("{}: {warning}", path.display()));
    Ok(Missions { missions, warnings: warnings.collect() })
}

fn read(
    bytes: &[u8],
    locator: Locator,
    usual: &Mission,
    start: Option<Date>,
    report: &mut Report,
) -> Result<Vec<Mission>, Flaw> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Flaw::new("is a workbook; save its sheet as CSV"));
    }
    let text = lossy(bytes);
    let table = Table::find(&text)
        .ok_or_else(|| Flaw::new(format!("has no row of headings; {}", Header::EXPECTED)))?;
    let header = Header::read(&table.headings, report)
        .map_err(|problem| Flaw::on_line(table.line, problem))?;
    let mut numerals = Numerals::new(table.delimiter);
    table.for_each(|line, cells| {
        for (index, is_degrees) in header.numeric() {
            numerals.note(cells.get(index).unwrap_or_default(), is_degrees, line);
        }
        Ok(())
    })?;

    let (mut missions, mut lines) = (Vec::new(), BTreeMap::new());
    let (mut renamed, mut roofed, mut swapped) = (Vec::new(), Vec::new(), 0);
    table.for_each(|line, cells| {
        if missions.len() == limits::MISSIONS.most {
            return Err(limits::MISSIONS.breach());
        }
        let row = Row { header: &header, cells, numerals: &numerals, locator, start };
        let mission = row.mission(Mission::clone(usual), missions.len())?;
        if let Some(first) = lines.insert(mission.id.clone(), line) {
            return Err(format!("the id {} is used on line {first} too", mission.id));
        }
        renamed.extend(
            row.given_id()
                .filter(|&given| given != mission.id.as_str())
                .map(|_| mission.id.clone()),
        );
        swapped += usize::from(row.looks_swapped());
        roofed.extend(row.lands_on_roof(&mission).then(|| mission.id.clone()));
        missions.push(mission);
        Ok(())
    })?;
    let fate = format!("changed to hold only A-Z a-z 0-9 _ . and -: {}", named(&renamed));
    report.count(renamed.len(), "id", fate);
    let fate = format!(
        "with a pad in a building and no height for it, so it is on the roof: {}",
        named(&roofed)
    );
    report.count(roofed.len(), "mission", fate);
    report.count(swapped, "row", "off the map, but on it if latitude and longitude change places");
    if missions.is_empty() {
        report.warn("it has no mission under its headings");
    }
    Ok(missions)
}
