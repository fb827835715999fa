//! Numeric abstract domains behind one interface, [`Domain`].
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

mod any;
mod constraint;
mod disjunction;
mod domain;
mod error;
mod expr;
mod gauge;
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
