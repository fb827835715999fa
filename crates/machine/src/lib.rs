//! Abstract machine numbers: [`Int`] stands for a set of bit patterns, [`Float`] for a set of floats.
//! The crate knows the operators of the SSA form, and nothing of programs or memory.
//!
//! A value is never empty. An operation that can leave nothing returns `None`.
//!
//! ```
//! use overproof_ir::BinaryOp;
//! use overproof_machine::Int;
//!
//! let offset = Int::top(32).binary(BinaryOp::And, &Int::constant(32, 0x3c)).unwrap();
//! assert_eq!((offset.smin(), offset.smax(), offset.signed_stride()), (0, 60, 4));
//! ```
//!
//! # Design
//!
//! Both types keep **one range for each sign**. For integers, this says exactly what a signed and an
//! unsigned range say together, and within one sign the two orders agree, so an operator is a union over
//! at most four pairs of plain ranges. For floats, it tells the two zeros apart. For both, it can leave
//! out a neighbourhood of zero, which is what a guard before a division establishes.
//!
//! An integer also has a stride, shared by its two ranges, and known bits. Every result is reduced: each
//! of the three tightens the others. The algorithms work in 128-bit words; values of up to 64 bits, and
//! all constants, are stored without allocation.
//!
//! Floats assume rounding to nearest, with subnormals. The mathematical functions are computed by the
//! `libm` crate, so results do not depend on the host's C library.

mod float;
mod int;

pub use float::{Float, float_bits};
pub use int::Int;
