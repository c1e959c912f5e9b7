//! The few ROS 2 messages that the gateway reads and writes, in little-endian CDR.

use crate::wire::Xyz;

const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];
const NANOS_PER_SECOND: f64 = 1e9;

/// How much of a message [`read_stamp`] needs.
pub const STAMP_BYTES: usize = 12;
/// What a `std_msgs/String` adds to its text, padding included.
pub const STRING_OVERHEAD_BYTES: usize = 12;

/// The text of a `std_msgs/String`.
pub fn read_string(payload: &[u8]) -> Option<&[u8]> {
    let (length, rest) = body(payload)?.split_first_chunk()?;
    rest.get(..u32::from_le_bytes(*length) as usize).map(super::frame::without_nul)
}

/// The seconds of a `rosgraph_msgs/Clock`, or of any message that starts with a header.
pub fn read_stamp(payload: &[u8]) -> Option<f64> {
    let (seconds, rest) = body(payload)?.split_first_chunk()?;
    let nanos = f64::from(u32::from_le_bytes(*rest.first_chunk()?));
    Some(f64::from(i32::from_le_bytes(*seconds)) + nanos / NANOS_PER_SECOND)
}

fn body(payload: &[u8]) -> Option<&[u8]> {
    // The last two bytes are options, which change nothing here.
    payload.get(ENCAPSULATION.len()..).filter(|_| payload[..2] == ENCAPSULATION[..2])
}

/// A `std_msgs/String`.
pub fn string(text: &[u8]) -> Vec<u8> {
    let mut writer = Writer::new();
    writer.text(text);
    writer.0
}

/// A `std_msgs/Float32MultiArray` with no layout.
pub fn floats(values: &[f32]) -> Vec<u8> {
    let mut writer = Writer::new();
    [0, 0, values.len()].into_iter().for_each(|count| writer.count(count));
    values.iter().for_each(|value| writer.put(value.to_le_bytes()));
    writer.0
}

/// A `std_msgs/Header`.
pub struct Header<'a> {
    pub t: f64,
    pub frame_id: &'a str,
}

/// A `geometry_msgs/PoseStamped`.
pub struct Pose<'a> {
    pub header: Header<'a>,
    pub position: Xyz,
    pub orientation: [f64; 4],
}

/// A `nav_msgs/Path`.
pub fn path<'a>(header: &Header<'_>, poses: impl ExactSizeIterator<Item = Pose<'a>>) -> Vec<u8> {
    let mut writer = Writer::new();
    writer.header(header);
    writer.count(poses.len());
    for Pose { header, position: Xyz { x, y, z }, orientation } in poses {
        writer.header(&header);
        [x, y, z].iter().chain(&orientation).for_each(|value| writer.put(value.to_le_bytes()));
    }
    writer.0
}

struct Writer(Vec<u8>);

impl Writer {
    fn new() -> Self {
        Self(ENCAPSULATION.into())
    }

    /// A number is aligned to its size, counted from after the encapsulation.
    fn put<const N: usize>(&mut self, bytes: [u8; N]) {
        let aligned = (self.0.len() - ENCAPSULATION.len()).next_multiple_of(N);
        self.0.resize(ENCAPSULATION.len() + aligned, 0);
        self.0.extend(bytes);
    }

    fn count(&mut self, count: usize) {
        self.put((count as u32).to_le_bytes());
    }

    fn text(&mut self, text: &[u8]) {
        self.count(text.len() + 1);
        self.0.extend(text);
        self.0.push(0);
    }

    fn header(&mut self, Header { t, frame_id }: &Header<'_>) {
        let nanos = (t.clamp(0.0, i32::MAX.into()) * NANOS_PER_SECOND).round() as u64;
        let per_second = NANOS_PER_SECOND as u64;
        self.put(((nanos / per_second) as u32).to_le_bytes());
        self.put(((nanos % per_second) as u32).to_le_bytes());
        self.text(frame_id.as_bytes());
    }
}
