//! Reports progress to whoever asked for a plan, and learns from them when to stop.

use std::ops::ControlFlow;

use crate::planner::Progress;
use crate::planner::traffic::Fleet;

pub(in crate::planner) struct Watch<'a> {
    pub progress: Progress,
    observer: &'a mut (dyn FnMut(Progress) -> ControlFlow<()> + 'a),
    is_out_of_time: bool,
}

impl<'a> Watch<'a> {
    pub fn new(observer: &'a mut dyn FnMut(Progress) -> ControlFlow<()>) -> Self {
        Self { progress: Progress::default(), observer, is_out_of_time: false }
    }

    /// Reports progress, and tells whether to go on.
    pub fn has_time(&mut self, fleet: &Fleet) -> bool {
        self.progress.colliding_pairs = fleet.graph.pairs();
        self.is_out_of_time = self.is_out_of_time || (self.observer)(self.progress).is_break();
        !self.is_out_of_time
    }
}
