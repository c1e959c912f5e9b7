//! An experiment as an SVG: success rate above runtime, with a column of panels for each setting.

use super::report::{Cell, Results};

/// The size of a panel's frame, and the room round it for its labels.
const FRAME: [f64; 2] = [300.0, 170.0];
const MARGIN: [f64; 2] = [75.0, 65.0];
const LEGEND_HEIGHT: f64 = 70.0;
const LEGEND_ENTRY_WIDTH: f64 = 165.0;
/// Okabe and Ito's colours, which stay apart for the colour-blind. Lines often lie on each other,
/// so each also has its own dashes and size of ring.
const STYLES: [(&str, &str, f64); 4] = [
    ("#0072b2", "none", 2.0),
    ("#e69f00", "8 4", 4.0),
    ("#009e73", "2 4", 6.0),
    ("#d55e00", "12 4 2 4", 8.0),
];

/// A y axis.
struct Scale {
    title: &'static str,
    /// Evenly spaced, from the bottom up.
    labels: Vec<String>,
    /// A cell's height, from 0 to 1.
    share: Box<dyn Fn(&Cell) -> f64>,
}

pub(super) fn svg(results: &Results) -> String {
    let experiment = results.experiment;
    let panel_of = |cell: &Cell| experiment.place(cell.setting).0;
    let panels: Vec<_> = results.cells.chunk_by(|a, b| panel_of(a) == panel_of(b)).collect();
    let width = (panels.len().max(2) as f64) * (FRAME[0] + MARGIN[0]) + 20.0;
    let height = LEGEND_HEIGHT + 2.0 * (FRAME[1] + MARGIN[1]) + 10.0;

    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        text(
            [MARGIN[0], 22.0],
            "start",
            &format!("Experiment {}: {}", experiment.number, experiment.title),
        ),
    ];
    for (index, variant) in experiment.variants.iter().enumerate() {
        let x = MARGIN[0] + LEGEND_ENTRY_WIDTH * index as f64;
        parts.push(series(&[[x, 45.0], [x + 30.0, 45.0]], index));
        parts.push(text([x + 43.0, 49.0], "start", &variant.to_string()));
    }
    for (row, scale) in [success(), runtime(&results.cells)].iter().enumerate() {
        for (column, cells) in panels.iter().enumerate() {
            let x = MARGIN[0] + column as f64 * (FRAME[0] + MARGIN[0]);
            let y = LEGEND_HEIGHT + 20.0 + row as f64 * (FRAME[1] + MARGIN[1]);
            parts.push(format!(r#"<g transform="translate({x} {y})">"#));
            parts.extend(panel(results, cells, scale));
            parts.push("</g>".into());
        }
    }
    parts.join("\n") + "\n</svg>\n"
}

fn success() -> Scale {
    let labels = (0..=4).map(|quarter| (25 * quarter).to_string()).collect();
    Scale { title: "solved (%)", labels, share: Box::new(|cell| cell.success_percent / 100.0) }
}

/// Logarithmic, over the whole powers of ten that the cells need.
fn runtime(cells: &[Cell]) -> Scale {
    let power = |cell: &Cell| cell.mean_s.clamp(1e-6, 1e9).log10();
    let low = cells.iter().map(power).fold(f64::INFINITY, f64::min).floor();
    let high = cells.iter().map(power).fold(low + 1.0, f64::max).ceil();
    let label = |power: i32| format!("{:.*}", (-power).max(0) as usize, 10_f64.powi(power));
    let labels = (low as i32..=high as i32).map(label).collect();
    let share = Box::new(move |cell: &Cell| (power(cell) - low) / (high - low));
    Scale { title: "runtime (s)", labels, share }
}

fn panel(results: &Results, cells: &[Cell], scale: &Scale) -> Vec<String> {
    let ([width, height], experiment) = (FRAME, results.experiment);
    let mut parts = vec![
        text([width / 2.0, -14.0], "middle", &experiment.place(cells[0].setting).0),
        text([width / 2.0, height + 36.0], "middle", experiment.axis()),
        format!(
            r#"<g transform="rotate(-90)">{}</g>"#,
            text([-height / 2.0, -52.0], "middle", scale.title)
        ),
    ];
    for (index, label) in scale.labels.iter().enumerate() {
        let y = height * (1.0 - index as f64 / (scale.labels.len() - 1) as f64);
        parts.push(format!(r##"<path d="M0 {y:.1}h{width}" stroke="#ddd"/>"##));
        parts.push(text([-6.0, y + 4.0], "end", label));
    }
    // The settings are spaced evenly, whatever their values.
    let settings: Vec<_> = cells.chunk_by(|a, b| a.setting == b.setting).collect();
    let x_of = |index: usize| width * (index as f64 + 0.5) / settings.len() as f64;
    for (index, cells) in settings.iter().enumerate() {
        let label = experiment.place(cells[0].setting).1.to_string();
        parts.push(text([x_of(index), height + 21.0], "middle", &label));
    }
    for (style, variant) in experiment.variants.iter().enumerate() {
        let own = cells.iter().filter(|cell| cell.variant == *variant).enumerate();
        let points: Vec<_> =
            own.map(|(i, cell)| [x_of(i), height * (1.0 - (scale.share)(cell))]).collect();
        parts.push(series(&points, style));
    }
    parts
}

fn series(points: &[[f64; 2]], style: usize) -> String {
    let (colour, dashes, radius) = STYLES[style];
    let corners: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
    let ring = |[x, y]: &[f64; 2]| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#);
    format!(
        r#"<g fill="none" stroke="{colour}" stroke-width="1.5"><polyline points="{}" stroke-dasharray="{dashes}"/>{}</g>"#,
        corners.join(" "),
        points.iter().map(ring).collect::<String>()
    )
}

/// `words` are our own, and hold no markup.
fn text([x, y]: [f64; 2], anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}
