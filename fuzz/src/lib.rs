//! What must hold of each decoder, whatever bytes it is given. None may panic or run out of memory.

// The bridge is a binary, so its decoders are compiled in from their source.
#[path = "../../bridge/src/wire/mod.rs"]
pub mod wire;

use dtapp::airspace::{Airspace, Grid};
use dtapp::dispatch::{Dispatcher, Input, Options};
use dtapp::flight::{Mission, Rules};
use dtapp::formats::{self, Placement};
use dtapp::geometry::Point;
use dtapp_world::{GeoOrigin, Locator, Recipe};
use wire::{Decoder, Encoding, Frame, InputKind, MissionDefaults};

/// An error may quote a little of its input, but must stay a sentence.
const MAX_ERROR_BYTES: usize = 4096;

fn small_grid() -> Grid {
    Grid::new([16, 16, 8], Point::origin(), 1.0).unwrap()
}

fn assert_short(error: impl ToString) {
    assert!(error.to_string().len() <= MAX_ERROR_BYTES);
}

/// A map that is read has the same obstacles once it is written and read again.
pub fn map(bytes: &[u8]) {
    let parse = |bytes: &[u8]| formats::parse_map("fuzz", bytes, Placement::default());
    let Ok(map) = parse(bytes).map_err(assert_short) else { return };
    // A large grid is valid, but scanning it would take most of the time.
    if map.airspace.grid().size().into_iter().product::<u32>() <= 1 << 20 {
        let mut written = Vec::new();
        formats::write_map(&map.airspace, &mut written).unwrap();
        assert_eq!(parse(&written).unwrap().airspace.grid(), map.airspace.grid());
    }
}

/// Every mission of a scenario that is read is valid.
pub fn scenario(bytes: &[u8]) {
    match formats::parse_scenario("fuzz", bytes, &small_grid()) {
        Ok(scenario) => scenario.missions.iter().for_each(|mission| mission.validate().unwrap()),
        Err(error) => assert_short(error),
    }
}

/// Where the seeds lie.
const ORIGIN: GeoOrigin = GeoOrigin { lat: 60.0, lon: 25.0, amsl: None };

fn load(recipe: Recipe, bytes: &[u8]) {
    let recipe = Recipe {
        geo_origin: Some(ORIGIN),
        extent: Some(200.0),
        ceiling: Some(60.0),
        voxel_size: Some(4.0),
        start_time: "2026-09-01T12:00:00Z".parse().ok(),
        ..recipe
    };
    match dtapp_world::load_with(&recipe, &|_| Ok(bytes.to_vec()), &|_| {}) {
        Ok(loaded) => loaded.report.warnings.iter().for_each(assert_short),
        Err(error) => assert_short(error),
    }
}

/// A map in any format that is not voxels already.
pub fn world(bytes: &[u8]) {
    load(Recipe { map: Some("fuzz.stl".into()), ..Recipe::default() }, bytes);
}

pub fn geozones(bytes: &[u8]) {
    load(Recipe { geozones: vec!["fuzz".into()], ..Recipe::default() }, bytes);
}

/// Every mission of a table that is read is valid.
pub fn missions(bytes: &[u8]) {
    let (grid, usual) = (small_grid(), Mission::new(0.into(), Point::origin(), Point::origin()));
    let locator = Locator { origin: Some(ORIGIN), grid: &grid };
    match dtapp_world::read_missions(("fuzz".as_ref(), bytes), locator, &usual, None) {
        Ok(table) => table.missions.iter().for_each(|mission| mission.validate().unwrap()),
        Err(error) => assert_short(error),
    }
}

/// The first byte picks the key and the frame, and the rest is the payload. An input that is read
/// gets an answer from the dispatcher, and JSON means the same once it has been recorded.
pub fn message(encoding: Encoding, bytes: &[u8]) {
    let [choice, payload @ ..] = bytes else { return };
    let (choice, kinds) = (usize::from(*choice), InputKind::ALL.len());
    let kind = InputKind::ALL[choice % kinds];
    let frame = [Frame::Enu, Frame::Unity, Frame::Ned][choice / kinds % 3];
    let decoder = Decoder { frame, defaults: MissionDefaults::default() };
    let locator = Locator { origin: Some(ORIGIN), grid: &small_grid() };
    let in_metres = match encoding {
        Encoding::Json => wire::in_metres(payload, frame, locator),
        Encoding::Bincode => Ok(payload.into()),
    };
    let Ok(payload) = &in_metres.map_err(assert_short) else { return };
    let decoded = decoder.decode(kind, encoding, payload);
    let Ok((input, _)) = decoded.map_err(assert_short) else { return };
    let recorded = kind.to_json(encoding, payload).unwrap();
    if matches!(&input, Input::Map(grid) if grid.size().into_iter().product::<u32>() > 1 << 20) {
        return;
    }
    if encoding == Encoding::Json {
        assert_eq!(decoder.decode(kind, encoding, &recorded).unwrap().0, input);
    }
    let map = Airspace::new(small_grid());
    let step = Dispatcher::new(map, Rules::paper(), Options::default()).handle(vec![input]);
    assert_eq!(step.answers.len(), 1);
}
