//! `dtapp bench`, through the real binary. These test what is reported, never how fast it was.

mod paper;
mod rows;

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::{TempDir, tempdir};

const WALL: &str = "--map wall.3dmap --scenario wall.3dscen";

fn with_wall() -> TempDir {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("wall.3dmap"), include_str!("../data/wall.3dmap")).unwrap();
    fs::write(folder.path().join("wall.3dscen"), include_str!("../data/wall.3dscen")).unwrap();
    folder
}

/// Runs `dtapp` in a folder, checks its exit status, and returns stdout and then stderr.
#[track_caller]
fn run(folder: &Path, line: &str, status: i32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dtapp"));
    let output = command.args(line.split(' ')).current_dir(folder).env_clear().output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "dtapp {line}\n{text}");
    text
}

/// The cells of the first line of a Markdown table that starts with this cell.
#[track_caller]
fn cells<'a>(text: &'a str, first: &str) -> Vec<&'a str> {
    let split = |line: &'a str| line.trim_matches('|').split('|').map(str::trim).collect();
    let found = text.lines().map(split).find(|cells: &Vec<_>| cells[0] == first);
    found.unwrap_or_else(|| panic!("no row {first:?} in:\n{text}"))
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
