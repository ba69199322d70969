//! One call at one material point, or at many, in terms common to all hosts.

mod batch;
#[cfg(target_arch = "x86_64")]
mod batch_lanes;
pub(crate) mod call;
pub(crate) mod dump;
mod element;
pub(crate) mod fault;
pub(crate) mod finite_strain;
pub(crate) mod path_error;
pub(crate) mod quick;

pub use batch::{Advanced, Batch, Points};
pub use call::{Answer, Call, Want, max_steps};
pub use dump::{DUMP_VARIABLE, dump_text};
pub use element::Element;
pub use fault::{Fault, Status};
