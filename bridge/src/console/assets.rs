//! The page's files, held in the binary.

pub(super) const PAGE: &str = include_str!("assets/index.html");
pub(super) const STYLE: &str = concat!(
    include_str!("assets/style/base.css"),
    include_str!("assets/style/bars.css"),
    include_str!("assets/style/panels.css"),
    include_str!("assets/style/map.css"),
    include_str!("assets/style/narrow.css"),
    include_str!("assets/style/report.css"),
);

macro_rules! modules {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("assets/", $name)))),*] };
}

/// Each module's name and text. `types.js` holds only comments, and is never loaded.
pub(super) const MODULES: &[(&str, &str)] = modules!(
    "area.js" "backdrop.js" "camera.js" "composer.js" "conformance.js" "credit.js" "detail.js"
    "dom.js" "drones.js" "feed.js" "fleet.js" "geo.js" "gestures.js" "headline.js" "incidents.js"
    "labels.js" "legend.js" "link.js" "locator.js" "main.js" "mission.js" "missions.js" "orders.js"
    "overlay.js" "palette.js" "parking.js" "path.js" "plots.js" "profile.js" "report.js" "route.js"
    "scene.js" "sketch.js" "telemetry.js" "terrain.js" "timeline.js" "traces.js" "traffic.js"
    "zone-store.js" "zones.js"
);

/// The media type and the text of the file at a URL's path.
pub(super) fn find(path: &str) -> Option<(&'static str, &'static str)> {
    match path.strip_prefix('/')? {
        "" => Some(("text/html; charset=utf-8", PAGE)),
        "console.css" => Some(("text/css; charset=utf-8", STYLE)),
        wanted => (MODULES.iter().find(|(name, _)| *name == wanted))
            .map(|&(_, text)| ("text/javascript; charset=utf-8", text)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_module_that_is_imported_is_in_the_binary() {
        let lines = MODULES.iter().flat_map(|(_, text)| text.lines());
        let imports = lines.filter_map(|line| line.split_once(r#" from "."#));
        let paths: Vec<_> = imports.filter_map(|(_, rest)| rest.strip_suffix("\";")).collect();
        assert!(paths.contains(&"/scene.js"));
        for path in paths {
            assert!(find(path).is_some(), "{path} is missing from MODULES");
        }
    }
}
