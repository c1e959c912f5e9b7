//! `dtapp map`: says what is made of a map's files, draws it, saves it, and answers for points.

use std::path::PathBuf;

use anyhow::{anyhow, ensure};
use dtapp::airspace::{Airspace, Grid, Voxel, Zone};
use dtapp::formats;
use dtapp::geometry::{Point, SimTime};
use dtapp_world::{Loaded, Report, World, shell_of};
use serde::Serialize;
use serde_json::json;

use super::Outcome;
use super::spot::Spot;
use crate::export::picture;
use crate::files;
use crate::offline::OutputFile;
use crate::settings::MapFlags;
use crate::terminal::{plain, say};
use crate::wire::GridInfo;

/// A `.3dmap` has a line for each voxel. With more obstacles than this, only their shells are written.
const MOST_FILLED: u64 = 20_000_000;
/// What the reader of `.3dmap` files takes: lines in a gigabyte, and voxels in one zone.
const MOST_LINES: u64 = 70_000_000;
const MOST_IN_A_ZONE: usize = 1 << 23;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Ask what is at a point, X,Y,Z in ENU metres or geo:LAT,LON,AGL; may be repeated
    #[arg(long, value_name = "POINT", allow_hyphen_values = true)]
    at: Vec<Spot<3>>,
    /// Answer in JSON
    #[arg(long)]
    json: bool,
    /// Draw the map from above, with the zones that are closed at t = 0 in red
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,
    /// Save its voxels and zones
    #[arg(long, value_name = "FILE.3dmap")]
    out: Option<PathBuf>,
    /// A TOML file of settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    flags: MapFlags,
}

/// What is at a point.
#[derive(Serialize)]
struct Answer<'a> {
    voxel: &'static str,
    zones: Vec<&'a str>,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let settings = args.flags.settings(args.config.as_deref())?;
    let inputs = settings.world_files();
    let [png, out] = [&args.png, &args.out]
        .map(|path| path.as_deref().map(|path| OutputFile::new(path, &inputs)));
    let (png, out) = (png.transpose()?, out.transpose()?);
    ensure!(
        !png.as_ref().zip(out.as_ref()).is_some_and(|(a, b)| a.is_same_file(b)),
        "--png and --out name the same file"
    );

    let Loaded { world, mut report } = files::load_world(&settings)?;
    let (airspace, grid) = (&world.airspace, world.airspace.grid());
    let locate = |spot: &Spot<3>| match *spot {
        Spot::Metres(point) => Ok(point.into()),
        Spot::Geo(point) => world.locator().locate(point).map_err(|problem| anyhow!(problem)),
    };
    let points = args.at.iter().map(locate).collect::<anyhow::Result<Vec<Point>>>()?;
    let sealed = if points.is_empty() { Vec::new() } else { grid.sealed_rows() };
    let answers: Vec<_> = points.iter().map(|&point| answer(airspace, &sealed, point)).collect();
    report.facts.push(("grid", describe(grid)));
    report.facts.push((
        "zones",
        format!(
            "{}, of which {} closed at t = 0",
            airspace.zones().len(),
            closed_at_start(airspace).count()
        ),
    ));
    if let Some(file) = png {
        file.write(|out| {
            picture::write(
                grid,
                &closed_at_start(airspace).collect::<Vec<_>>(),
                &world.site.credit,
                out,
            )
        })?;
        report.facts.push(("wrote", file.name().to_string()));
    }
    if let Some(file) = out {
        save(&world, &file, &mut report)?;
    }

    if args.json {
        files::log_warnings(&report.warnings);
        let notes: Vec<_> =
            report.facts.iter().map(|(heading, fact)| format!("{heading}: {fact}")).collect();
        let zones: Vec<_> = airspace.zones().iter().map(|zone| zone.id().as_str()).collect();
        say!(
            "{:#}",
            json!({
                "grid": GridInfo::new(grid),
                "geo_origin": world.site.geo_origin,
                "start_time": world.site.start_time,
                "credit": world.site.credit,
                "zones": zones,
                "notes": notes,
                "warnings": report.warnings,
                "points": answers,
            })
        )?;
        return Ok(Outcome::Done);
    }
    let warnings = report.warnings.into_iter().map(|warning| ("warning", warning));
    let told = points.iter().zip(answers).map(|(point, Answer { voxel, zones })| {
        let closed = if zones.is_empty() {
            String::new()
        } else {
            format!(", closed by {}", zones.join(", "))
        };
        ("point", format!("{:.2},{:.2},{:.2} is {voxel}{closed}", point.x, point.y, point.z))
    });
    for (heading, line) in report.facts.into_iter().chain(warnings).chain(told) {
        say!("{heading:<10} {}", plain(&line))?;
    }
    Ok(Outcome::Done)
}

fn closed_at_start(airspace: &Airspace) -> impl Iterator<Item = &Zone> {
    airspace
        .zones()
        .iter()
        .map(AsRef::as_ref)
        .filter(|zone| (zone.start()..=zone.end()).contains(&SimTime::ZERO))
}

fn answer<'a>(airspace: &'a Airspace, sealed: &[(Voxel, u32)], point: Point) -> Answer<'a> {
    let (grid, v) = (airspace.grid(), airspace.grid().voxel_at(point));
    let holds = |&(first, count): &(Voxel, u32)| {
        (first.y, first.z) == (v.y, v.z) && (first.x..first.x + count as i32).contains(&v.x)
    };
    let is_underground = grid.terrain().is_some() && v.z < 0 && grid.contains(Voxel { z: 0, ..v });
    let voxel = match grid.contains(v) {
        _ if is_underground || grid.is_obstacle(v) || sealed.iter().any(holds) => "solid",
        true => "free",
        false => "outside",
    };
    Answer {
        voxel,
        zones: closed_at_start(airspace)
            .filter(|zone| zone.contains(v))
            .map(|zone| zone.id().as_str())
            .collect(),
    }
}

fn obstacle_count(grid: &Grid) -> u64 {
    grid.obstacle_rows().map(|(_, count)| u64::from(count)).sum()
}

fn describe(grid: &Grid) -> String {
    let ([x, y, z], size) = (grid.size(), grid.voxel_size());
    let (first, last) =
        (grid.origin(), grid.centre(grid.size().map(|side| side as i32 - 1).into()));
    let [east, north, up] = [0, 1, 2].map(|axis| {
        let [from, to] = [first, last].map(|end| (end[axis] * 1e3).round() / 1e3 + 0.0);
        format!("{from} to {to}")
    });
    format!(
        "{x} x {y} x {z} voxels of {size} m, {} solid; x {east}, y {north}, z {up}",
        obstacle_count(grid)
    )
}

fn save(world: &World, file: &OutputFile, report: &mut Report) -> anyhow::Result<()> {
    let (mut saved, grid) = (world.airspace.clone(), world.airspace.grid());
    let mut lines = 0;
    for zone in saved.zones() {
        let count = zone.voxels().take(MOST_IN_A_ZONE + 1).count();
        ensure!(
            count <= MOST_IN_A_ZONE,
            "a .3dmap cannot hold zone {}, which has more than {MOST_IN_A_ZONE} voxels; save the map without \
             --geozones, and give those beside it",
            zone.id()
        );
        lines += count as u64;
    }
    if obstacle_count(grid) > MOST_FILLED {
        saved = Airspace::new(shell_of(grid));
        world.airspace.zones().iter().for_each(|zone| drop(saved.set_zone(zone.clone())));
        report.warnings.push(
            "so large a map is saved as hollow shells, which drones meet in the same way".into(),
        );
    }
    ensure!(
        lines + obstacle_count(saved.grid()) <= MOST_LINES,
        "a .3dmap of this map would be over 1 GiB; give a larger --voxel-size or a smaller --extent"
    );
    file.write(|out| formats::write_map(&saved, out))?;
    let ([x, y, z], size): ([f64; 3], _) = (grid.origin().into(), grid.voxel_size());
    let placed =
        world.site.geo_origin.map(|origin| format!(" --geo-origin={origin}")).unwrap_or_default();
    let flags = format!("--origin={x},{y},{z} --voxel-size {size}{placed}");
    report.facts.push((
        "wrote",
        format!("{}; it does not say where it lies, so give it with {flags}", file.name()),
    ));
    if grid.terrain().is_some() {
        report.warnings.push(
            "in a .3dmap terrain is obstacles like any other, so heights no longer follow it"
                .into(),
        );
    }
    Ok(())
}
