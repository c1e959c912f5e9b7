//! The layers below the flags: the defaults, a TOML file and the environment.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use config::{Config, FileFormat, Value};
use dtapp::formats;

use super::{STATE_OFF, Settings, SettingsError, zenoh_file};
use crate::terminal::one_line;

const PREFIX: &str = "DTAPP_";
/// The keys whose variables hold lists, separated by commas.
const LISTS: [&str; 6] = ["origin", "listen", "connect", "geo_origin", "geozones", "skip_zones"];
/// The keys that are paths. In a file they start from that file, wherever the command is run.
const PATHS: [&str; 5] = ["map", "terrain", "state", "record", "zenoh_config"];
const MAX_FILE_BYTES: u64 = 1 << 20;

/// The defaults, overlaid with the file and then with this process's `DTAPP_*` variables. A
/// Zenoh config file, which `zenoh_flag` may name, fills in what those leave unset.
pub(super) fn load(
    file: Option<&Path>,
    zenoh_flag: Option<&Path>,
) -> Result<Settings, SettingsError> {
    let mut config = match file {
        Some(path) => read(path).map_err(|error| blame(path.display(), error))?,
        None => Config::default(),
    };
    // Decoding after each layer lets an error name the file or the variable at fault.
    let decode = |config: &Config| config.clone().try_deserialize::<Settings>();
    let name = file.unwrap_or(Path::new("defaults")).display();
    let mut settings = decode(&config).map_err(|error| blame(name, error))?;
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
        let layered = Config::builder().add_source(config).set_override(key, value);
        config = layered.and_then(|layers| layers.build()).map_err(|error| blame(&name, error))?;
        settings = decode(&config).map_err(|error| blame(&name, error))?;
    }
    if let Some(path) = zenoh_flag.map(Path::to_owned).or(settings.zenoh_config.take()) {
        let is_unset = |key: &str| config.get::<Value>(key).is_err();
        zenoh_file::adopt(&path, &mut settings, is_unset).map_err(|e| blame(path.display(), e))?;
        settings.zenoh_config = Some(path);
    }
    Ok(settings)
}

fn read(path: &Path) -> Result<Config, Box<dyn std::error::Error>> {
    let mut bytes = Vec::new();
    if File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_FILE_BYTES {
        return Err(format!("a config file is at most {MAX_FILE_BYTES} bytes").into());
    }
    let text =
        formats::decode_text(&bytes).map_err(|flaw| format!("line {}: {flaw}", flaw.line))?;
    let file = config::File::from_str(&text, FileFormat::Toml);
    let config = Config::builder().add_source(file).build()?;
    let mut anchored = Config::builder().add_source(config.clone());
    for key in PATHS {
        let is_path = |text: &String| !text.is_empty() && (key, &text[..]) != ("state", STATE_OFF);
        if let (Some(text), Some(folder)) =
            (config.get_string(key).ok().filter(is_path), path.parent())
        {
            anchored = anchored.set_override(key, folder.join(text).to_string_lossy().as_ref())?;
        }
    }
    // One geozone file needs no list round it.
    let files = config
        .get::<Vec<String>>("geozones")
        .or_else(|_| config.get_string("geozones").map(|one| vec![one]));
    if let (Ok(files), Some(folder)) = (files, path.parent()) {
        let files = files.iter().map(|file| folder.join(file).to_string_lossy().into_owned());
        anchored = anchored.set_override("geozones", files.collect::<Vec<_>>())?;
    }
    Ok(anchored.build()?)
}

fn blame(layer: impl ToString, problem: impl ToString) -> SettingsError {
    SettingsError::Layer { layer: layer.to_string(), problem: one_line(problem) }
}
