//! `[[random_zones]]`: cylinders at random times and places, which the seed alone decides.

use dtapp::airspace::Shape;
use dtapp::geometry::Point;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use serde::Deserialize;

use super::entry::{Entry, Mistake};
use super::zone::{self, Place, ZoneCue};
use super::{Action, Cue, MAX_CUES, Surroundings};

/// The most that a radius or a time may be, which is well within what a zone can have.
const MAX_VALUE: f64 = 1e6;

/// A number, or the least and the most of those to draw from.
#[derive(Clone, Copy, Deserialize)]
#[serde(untagged, expecting = "expected a number, or [least, most]")]
enum Range {
    One(f64),
    Between([f64; 2]),
}

/// The zones of one table. Their times are a Poisson process.
pub(super) fn cues(entry: &mut Entry, around: Surroundings) -> Result<Vec<Cue>, Mistake> {
    let (from, until) = (entry.seconds("from")?.unwrap_or(0.0), entry.seconds("until")?);
    let until = until.ok_or_else(|| entry.missing("until"))?;
    let per_minute: f64 = entry.required("per_minute")?;
    if until < from {
        return Err(entry.mistake("`until` must not be before `from`"));
    }
    if per_minute <= 0.0 || per_minute * (until - from) / 60.0 > MAX_CUES as f64 {
        return Err(entry
            .mistake(format!("`per_minute` must be above 0, and make at most {MAX_CUES} zones")));
    }
    let [radius, duration, notice, ahead] =
        ["radius", "duration", "notice", "ahead"].map(|field| range(entry, field));
    let radius = radius?.ok_or_else(|| entry.missing("radius"))?;
    let duration = duration?.ok_or_else(|| entry.missing("duration"))?;
    let (notice, ahead, area) = (notice?, ahead?, area(entry, around)?);
    let prefix = entry.id("id")?.unwrap_or(format!("random{}", entry.number));
    let mut random = ChaCha8Rng::seed_from_u64(entry.optional("seed")?.unwrap_or(0));
    // Two tables with one seed must not drop the same zones.
    random.set_stream(entry.number as u64);

    let kept = ["floor", "ceiling", "solid"].map(|field| entry.fields.remove_entry(field));
    entry.finish()?;
    entry.fields.extend(kept.into_iter().flatten());
    // The longest id and the least radius stand for them all.
    entry.fields.extend([
        ("id".into(), format!("{prefix}-{MAX_CUES}").into()),
        ("radius".into(), radius[0].into()),
    ]);
    let model = zone::read(entry, Place::Random { shares: [0.0; 2], area, ahead_s: None }, around)?;

    let mut share = || (random.next_u64() >> 11) as f64 / (1_u64 << 53) as f64;
    let (mut cues, mut at) = (Vec::new(), from);
    loop {
        at -= (1.0 - share()).ln() * 60.0 / per_minute;
        if at >= until || cues.len() > MAX_CUES {
            return Ok(cues);
        }
        // Each zone draws as many numbers, so that one field can change and leave the others be.
        let mut draw = |range: Option<[f64; 2]>| {
            Some(share()).zip(range).map(|(share, [least, most])| least + share * (most - least))
        };
        let [radius_m, duration_s, notice_s, ahead_s] =
            [Some(radius), Some(duration), notice, ahead].map(&mut draw);
        let place = Place::Random { shares: [share(), share()], area, ahead_s };
        let mut zone = ZoneCue { place, notice_s, duration_s, ..model.clone() };
        if let Shape::Cylinder { radius, .. } = &mut zone.request.shape {
            *radius = radius_m.unwrap_or(*radius);
        }
        let id = format!("{prefix}-{}", cues.len() + 1).parse();
        zone.request.id = id.expect("it is no longer than the model's");
        cues.push(entry.cue(at, Action::Zone(Box::new(zone))));
    }
}

fn range(entry: &mut Entry, field: &str) -> Result<Option<[f64; 2]>, Mistake> {
    let [least, most] = match entry.optional(field)? {
        None => return Ok(None),
        Some(Range::One(value)) => [value; 2],
        Some(Range::Between(ends)) => ends,
    };
    if 0.0 <= least && least <= most && most <= MAX_VALUE {
        return Ok(Some([least, most]));
    }
    Err(entry.mistake(format!("`{field}` must be from 0 to {MAX_VALUE}, with the least first")))
}

/// Two opposite corners, if they are given.
fn area(entry: &mut Entry, around: Surroundings) -> Result<Option<[Point; 2]>, Mistake> {
    let [min, max] = ["min", "max"].map(|field| {
        let corner = entry.fields.remove(field).map(|point| zone::ground_point(point, around));
        corner.transpose().map_err(|problem| entry.mistake(format!("`{field}` {problem}")))
    });
    match (min?, max?) {
        (Some(min), Some(max)) => Ok(Some([min, max])),
        (None, None) => Ok(None),
        _ => Err(entry.mistake("`min` and `max` must be given together")),
    }
}
