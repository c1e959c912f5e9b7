//! The layers below the flags: the defaults, a TOML file and the environment.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use dtapp::formats;
use serde::de::value::MapDeserializer;
use toml::{Table, Value};

use super::given::Given;
use super::{STATE_OFF, Settings, SettingsError, zenoh_file};
use crate::terminal::one_line;

const PREFIX: &str = "DTAPP_";
/// The keys whose variables hold lists, separated by commas.
const LISTS: [&str; 6] = ["origin", "listen", "connect", "geo_origin", "geozones", "skip_zones"];
/// The keys that are paths. In a file they start from that file, wherever the command is run.
const PATHS: [&str; 6] = ["map", "terrain", "geozones", "state", "record", "zenoh_config"];
const MAX_FILE_BYTES: u64 = 1 << 20;

/// The defaults, overlaid with the file and then with this process's `DTAPP_*` variables. A
/// Zenoh config file, which `zenoh_flag` may name, fills in what those leave unset.
pub(super) fn load(
    file: Option<&Path>,
    zenoh_flag: Option<&Path>,
) -> Result<Settings, SettingsError> {
    let mut table = match file {
        Some(path) => read(path).map_err(|error| blame(path.display(), error))?,
        None => Table::new(),
    };
    // Decoding after each layer lets an error name the file or the variable at fault.
    let name = file.unwrap_or(Path::new("defaults")).display();
    let mut settings = decode(&table).map_err(|error| blame(name, error))?;
    for (name, value) in std::env::vars_os() {
        let name = name.to_string_lossy();
        let Some(key) = name.strip_prefix(PREFIX).map(str::to_lowercase) else { continue };
        let text = value.to_str().ok_or_else(|| blame(&name, "not UTF-8"))?;
        let value: Value = if LISTS.contains(&key.as_str()) {
            let items = text.split(',').map(str::trim).filter(|item| !item.is_empty());
            items.collect::<Vec<_>>().into()
        } else {
            text.into()
        };
        table.insert(key, value);
        settings = decode(&table).map_err(|error| blame(&name, error))?;
    }
    if let Some(path) = zenoh_flag.map(Path::to_owned).or(settings.zenoh_config.take()) {
        let is_unset = |key: &str| !table.contains_key(key);
        zenoh_file::adopt(&path, &mut settings, is_unset).map_err(|e| blame(path.display(), e))?;
        settings.zenoh_config = Some(path);
    }
    Ok(settings)
}

fn decode(table: &Table) -> Result<Settings, String> {
    let fields =
        MapDeserializer::new(table.iter().map(|(key, value)| (key.as_str(), Given(value))));
    serde_path_to_error::deserialize(fields).map_err(|error| match error.inner().to_string() {
        problem if problem.starts_with("unknown field") => problem,
        problem => for_key(problem, error.path()),
    })
}

fn for_key(problem: impl Display, key: impl Display) -> String {
    format!("{problem} for key `{key}`")
}

fn read(path: &Path) -> Result<Table, Box<dyn std::error::Error>> {
    let mut bytes = Vec::new();
    if File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_FILE_BYTES {
        return Err(format!("a config file is at most {MAX_FILE_BYTES} bytes").into());
    }
    let text =
        formats::decode_text(&bytes).map_err(|flaw| format!("line {}: {flaw}", flaw.line))?;
    let mut table: Table = text.parse()?;
    // One geozone file needs no list round it.
    if let Some(files) = table.get_mut("geozones").filter(|files| !files.is_array()) {
        *files = vec![files.clone()].into();
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    for (key, value) in table.iter_mut().filter(|(key, _)| PATHS.contains(&key.as_str())) {
        anchor(key, value, folder)?;
    }
    Ok(table)
}

/// Makes a path, or each in a list, start from a folder.
fn anchor(key: &str, value: &mut Value, folder: &Path) -> Result<(), String> {
    match value {
        Value::Array(paths) => {
            return paths.iter_mut().try_for_each(|path| anchor(key, path, folder));
        }
        Value::String(text) if text.is_empty() || (key, text.as_str()) == ("state", STATE_OFF) => {}
        Value::String(text) => *text = folder.join(&text).to_string_lossy().into(),
        other => {
            let kind =
                if key == "state" { "a path in quotes or \"off\"" } else { "a path in quotes" };
            return Err(for_key(Given(other).is_not(kind), key));
        }
    }
    Ok(())
}

fn blame(layer: impl ToString, problem: impl ToString) -> SettingsError {
    SettingsError::Layer { layer: layer.to_string(), problem: one_line(problem) }
}
