//! One step: first the reduced equation, which shows whether it is new, and then its sections.

use super::carry::Carried;
use super::frame::Frame;
use super::pencil::Pencil;
use crate::error::Result;
use crate::surface::invariants::{Change, Invariants};
use crate::surface::model::Surface;
use crate::surface::mordell_weil::MordellWeil;

pub struct Step {
    pencil: Pencil,
    /// From the pencil's Jacobian to the reduced model.
    reduction: Change,
    pub reduced: Invariants,
    pub fingerprint: u64,
}

impl Step {
    /// The step along a [representative](Frame::representative), if it gives a fibration over Q.
    pub fn new(group: &MordellWeil, frame: &Frame, vector: &[i64]) -> Option<Step> {
        let pencil = Pencil::new(group, frame, vector)?;
        let jacobian = pencil.jacobian()?;
        let reduction = jacobian.reduction();
        let reduced = jacobian.changed(&reduction);
        Some(Step { pencil, reduction, fingerprint: reduced.fingerprint(), reduced })
    }

    /// The new group, and the change from the reduced model to its surface. It is an `Error::Input` if
    /// the sections are too large, or if the new zero section is defined only over a number field.
    pub fn with_sections(&self, old: &MordellWeil) -> Result<(MordellWeil, Change)> {
        let chart = self.reduced.smooth_chart();
        let surface = Surface::new(self.reduced.changed(&chart))?;
        let change = self.reduction.then(&chart);
        Ok((MordellWeil::new(surface, &Carried::new(old, &self.pencil, &change))?, chart))
    }
}
