//! Timed waypoints as CSV.

use std::io::{self, Write};

use anyhow::Context;
use dtapp::flight::Trajectory;

use crate::offline::plan_file::Entry;
use crate::terminal::plain;
use crate::wire::{Frame, clipped};

const COLUMNS: [&str; 10] = ["mission", "drone", "t", "x", "y", "z", "vx", "vy", "vz", "phase"];

/// An entry of a plan file that is known to be a trajectory.
pub struct Track {
    pub entry: Entry,
    pub(super) trajectory: Trajectory,
}

/// The entries that have waypoints.
pub fn tracks(entries: Vec<Entry>) -> anyhow::Result<Vec<Track>> {
    let track = |entry: Entry| {
        let name = || format!("mission {:?}", clipped(&entry.mission));
        let trajectory = entry.trajectory()?.with_context(name);
        Some(trajectory.map(|trajectory| Track { entry, trajectory }))
    };
    entries.into_iter().filter_map(track).collect()
}

/// Writes a header, and a row for each waypoint.
pub fn write(tracks: &[Track], frame: Frame, out: impl Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let mut row = |cells: &[&str]| {
        table.write_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        })
    };
    row(&COLUMNS)?;
    for Track { entry, trajectory } in tracks {
        let (mission, drone) = (inert(&entry.mission), inert(entry.drone()));
        for (index, waypoint) in trajectory.waypoints().iter().enumerate() {
            let p = frame.point(waypoint.position);
            let v = frame.vector(trajectory.velocity_from(index));
            let [t, x, y, z, vx, vy, vz] =
                [waypoint.t.0, p.x, p.y, p.z, v.x, v.y, v.z].map(|number| number.to_string());
            row(&[&mission, &drone, &t, &x, &y, &z, &vx, &vy, &vz, &inert(entry.phase(index))])?;
        }
    }
    table.flush()
}

/// Text that a spreadsheet does not take for a formula, nor a terminal for a command.
fn inert(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{}", plain(text))
}
