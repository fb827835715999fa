//! Numeric abstract domains behind one interface, [`Domain`].
//!
//! A value of a domain stands for a set of points, such as the states that reach one line of a
//! program. Every operation is sound, none fails, and arithmetic is exact. Values are cheap to clone
//! and can be sent between threads. Variables are [`Var`]s, integer or real, and need no declaration.
//!
//! ```
//! use overproof_domains::{AnyDomain, Domain, Interval, LinExpr, Thresholds, Var};
//!
//! // x = 0; y = 0; while (x < 9) { x++; y++; }
//! let (x, y) = (Var::int(0), Var::int(1));
//! let mut entry = AnyDomain::top("zone".parse()?);
//! entry.assign(x, &0.into());
//! entry.assign(y, &0.into());
//! let iterate = |head: &AnyDomain| {
//!     let mut state = head.clone();
//!     state.assume(&LinExpr::from(x).below(9));
//!     state.assign(x, &(x + 1));
//!     state.assign(y, &(y + 1));
//!     state.join_with(&entry);
//!     state
//! };
//!
//! let mut head = entry.clone();
//! while !iterate(&head).leq(&head) {
//!     head.widen_with(&iterate(&head), &Thresholds::none());
//! }
//! head.narrow_with(&iterate(&head));
//! head.assume(&LinExpr::from(x).at_least(9));
//! assert_eq!(head.interval(y), Interval::new(9, 9));
//! # Ok::<(), overproof_domains::Error>(())
//! ```
//!
//! # Domains
//!
//! Use a type directly, or choose one by name through [`DomainKind`] and [`AnyDomain`]. Below, `b` is
//! the number of variables that are related to those of an operation.
//!
//! | Name | Type | Expresses | A guard costs |
//! |---|---|---|---|
//! | `sign` | [`NonRelational`]`<`[`Sign`]`>` | `x > 0`, `x != 0` | its terms squared |
//! | `parity` | `NonRelational<`[`Parity`]`>` | `x` is odd | the same |
//! | `constant` | `NonRelational<`[`Constant`]`>` | `x = 3` | the same |
//! | `interval` | [`Intervals`] | `0 <= x <= 9` | the same |
//! | `congruence` | `NonRelational<`[`Congruence`]`>` | `x = 1 mod 4` | the same |
//! | `gauge` | [`Gauges`] | `x <= 2*k + 1`, for loop counters `k` | the same, times the counters |
//! | `zone` | [`Zone`] | `x - y <= 3` | `b²`; less if sparse |
//! | `octagon` | [`Octagon`] | `±x ± y <= 3` | `b²` |
//! | `affine` | [`Affine`] | `x = 2*y + 1` | `b³` |
//! | `grid` | [`Grid`] | `x + y = 1 mod 4` | `b³` |
//! | `inequalities` | [`Inequalities`] | `2*x + y <= z`, with a weaker join | a few simplex steps of `b²` |
//! | `polyhedra` | [`Polyhedra`] | `2*x + y < z` | exponential in `b`, up to a limit |
//!
//! [`Reduced`] and [`Product`] intersect two domains, [`Packed`] keeps one to small groups of variables,
//! and [`Disjunction`] takes unions. [`Expr`] covers non-linear and floating-point expressions.
//! [`DoubleDescription`] converts between constraints and generators.
//!
//! `examples/analyzer.rs` is a whole analyzer, built on this crate and `overproof-fixpoint`.

mod any;
mod constraint;
mod disjunction;
mod domain;
mod error;
mod expr;
mod gauge;
mod inequalities;
mod kind;
mod linear;
mod linearize;
mod non_relational;
mod number;
mod octagon;
mod packed;
mod partition;
mod polyhedra;
mod product;
mod subspace;
mod value;
mod var;
mod var_map;
mod weak;
mod widening;
mod zone;

pub use any::AnyDomain;
pub use constraint::{Constraint, Relation};
pub use disjunction::Disjunction;
pub use domain::Domain;
pub use error::Error;
pub use expr::{Expr, FloatFormat, Linearize};
pub use gauge::Gauges;
pub use inequalities::Inequalities;
pub use kind::DomainKind;
pub use linear::LinExpr;
pub use non_relational::{Intervals, NonRelational};
pub use number::Rational;
pub use octagon::{Octagon, UnclosedOctagon};
pub use packed::Packed;
pub use polyhedra::{DoubleDescription, Generator, Polyhedra};
pub use product::Product;
pub use subspace::{Affine, Grid, Subspace};
pub use value::{Congruence, Constant, Interval, Parity, Reduced, Sign, Value};
pub use var::{Renaming, Var};
pub use widening::{Thresholds, Widening};
pub use zone::Zone;
