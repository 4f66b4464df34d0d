//! Earlier names of exported items.

#[deprecated(note = "use `Intrinsic`")]
pub type Bulk = crate::Intrinsic;

#[deprecated(note = "use `OutAllocation`")]
pub type Gift = crate::OutAllocation;
