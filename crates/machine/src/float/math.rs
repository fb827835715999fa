//! The functions of `math.h` from floats to floats.
//!
//! C does not say how accurate most of them are. We assume that a library gets the sign right, stays
//! within the function's true range, and errs by a few units in the last place at most.

use std::f64::consts::{FRAC_PI_2, PI};

use overproof_ir::FloatOp;

use super::arithmetic::is_exact;
use super::format::{above, below, down, up};
use super::{Float, Magnitudes, Piece};

/// The margin, in units in the last place, for the error of the program's library and of ours together.
const MARGIN: u32 = 16;
/// The margin for the gamma functions, which libraries compute less well.
const GAMMA_MARGIN: u32 = 256;

type Range = (f64, f64);
type Real = fn(f64) -> f64;

const INFINITY: f64 = f64::INFINITY;
const ALL: Range = (-INFINITY, INFINITY);
const FROM_ZERO: Range = (-0.0, INFINITY);
const FROM_ONE: Range = (1.0, INFINITY);
const UNIT: Range = (-1.0, 1.0);
const QUARTER_TURNS: Range = (-FRAC_PI_2.next_up(), FRAC_PI_2.next_up());
const HALF_TURNS: Range = (-PI.next_up(), PI.next_up());

enum Rule {
    /// Monotone within each sign, and inexact: the function, its domain and its range.
    Monotone(Real, Range, Range),
    /// Monotone within each sign, and exact.
    Exact(Real),
    Unary(fn(&Float) -> Float),
    Binary(fn(&Float, &Float) -> Float),
    Ternary(fn(&Float, &Float, &Float) -> Float),
}

fn rule(name: &str) -> Option<Rule> {
    use Rule::{Binary, Exact, Monotone, Ternary, Unary};
    Some(match name {
        "acos" => Monotone(libm::acos, UNIT, HALF_TURNS),
        "acosh" => Monotone(libm::acosh, FROM_ONE, ALL),
        "asin" => Monotone(libm::asin, UNIT, QUARTER_TURNS),
        "asinh" => Monotone(libm::asinh, ALL, ALL),
        "atan" => Monotone(libm::atan, ALL, QUARTER_TURNS),
        "atan2" => Binary(|y, x| clamp(corners(libm::atan2, y, x), HALF_TURNS)),
        "atanh" => Monotone(libm::atanh, UNIT, ALL),
        "cbrt" => Monotone(libm::cbrt, ALL, ALL),
        "ceil" => Exact(f64::ceil),
        "copysign" => Binary(copysign),
        "cos" => Unary(|x| wave(libm::cos, |x| -libm::sin(x), x)),
        "cosh" => Monotone(libm::cosh, ALL, FROM_ONE),
        "erf" => Monotone(libm::erf, ALL, UNIT),
        "erfc" => Monotone(libm::erfc, ALL, (0.0, 2.0)),
        "exp" => Monotone(libm::exp, ALL, ALL),
        "exp10" => Monotone(libm::exp10, ALL, ALL),
        "exp2" => Monotone(libm::exp2, ALL, ALL),
        "expm1" => Monotone(libm::expm1, ALL, (-1.0, INFINITY)),
        "fabs" => Unary(Float::abs),
        "fdim" => Binary(fdim),
        "floor" => Exact(f64::floor),
        "fma" => Ternary(Float::multiply_add),
        "fmax" => Binary(|x, y| fmin(&x.negate(), &y.negate()).negate()),
        "fmin" => Binary(fmin),
        "fmod" => Binary(|x, y| x.binary(FloatOp::Rem, y)),
        "hypot" => Binary(hypot),
        "lgamma" => Unary(|x| gamma(libm::lgamma, -0.1215, x)),
        "log" => Monotone(libm::log, FROM_ZERO, ALL),
        "log10" => Monotone(libm::log10, FROM_ZERO, ALL),
        "log1p" => Monotone(libm::log1p, (-1.0, INFINITY), ALL),
        "log2" => Monotone(libm::log2, FROM_ZERO, ALL),
        "logb" => Exact(logb),
        "nearbyint" | "rint" | "roundeven" => Exact(f64::round_ties_even),
        "nextafter" => Binary(nextafter),
        "pow" => Binary(pow),
        "remainder" | "drem" => Binary(remainder),
        "round" => Exact(f64::round),
        "sin" => Unary(|x| wave(libm::sin, libm::cos, x)),
        "sinh" => Monotone(libm::sinh, ALL, ALL),
        "sqrt" => Unary(sqrt),
        "tan" => Unary(tan),
        "tanh" => Monotone(libm::tanh, ALL, UNIT),
        "tgamma" => Unary(|x| gamma(libm::tgamma, 0.8856, x)),
        "trunc" => Exact(f64::trunc),
        _ => return None,
    })
}

impl Float {
    /// The results of a function of `math.h`, named as for `double`, in the kind of its arguments.
    ///
    /// `None` if the function is not known, or if the arguments are not as many as it takes, of one kind.
    pub fn math(name: &str, arguments: &[Float]) -> Option<Float> {
        if arguments.windows(2).any(|pair| pair[0].kind != pair[1].kind) {
            return None;
        }
        Some(match (rule(name)?, arguments) {
            (Rule::Monotone(function, domain, range), [x]) => {
                clamp(monotone(function, domain, MARGIN, x), range)
            }
            (Rule::Exact(function), [x]) => monotone(function, ALL, 0, x),
            (Rule::Unary(function), [x]) => function(x),
            (Rule::Binary(function), [x, y]) => function(x, y),
            (Rule::Ternary(function), [x, y, z]) => function(x, y, z),
            _ => return None,
        })
    }

    /// How many arguments a function takes, if [`Float::math`] knows it.
    pub fn math_arity(name: &str) -> Option<usize> {
        Some(match rule(name)? {
            Rule::Monotone(..) | Rule::Exact(_) | Rule::Unary(_) => 1,
            Rule::Binary(_) => 2,
            Rule::Ternary(_) => 3,
        })
    }

    /// Adds the range that spans `values`, with a margin.
    fn add_hull<const N: usize>(&mut self, mut values: [f64; N], margin: u32) {
        values.sort_unstable_by(f64::total_cmp);
        self.add_outwards(values[0], values[N - 1], margin);
    }

    fn may_be_zero(&self) -> bool {
        self.signs.iter().any(|sign| sign.lo == 0)
    }
}

fn clamp(value: Float, (lo, hi): Range) -> Float {
    value.meet(&Float::range(value.kind, lo, hi, true)).unwrap_or(value)
}

/// The members within the domain, whose bounds every kind holds, and NaN in place of the others.
fn restrict(x: &Float, (lo, hi): Range) -> Float {
    let domain = Float::range(x.kind, lo, hi, true);
    match x.meet(&domain) {
        Some(inside) if inside == *x => inside,
        Some(inside) => Float { nan: true, ..inside },
        None => Float::nan(x.kind),
    }
}

fn monotone(function: Real, domain: Range, margin: u32, x: &Float) -> Float {
    let x = restrict(x, domain);
    let mut result = Float::start(x.kind, x.nan);
    x.pieces().for_each(|piece| result.add_hull([piece.lo(), piece.hi()].map(function), margin));
    result
}

/// For a function that, given the signs, is monotone in each argument, so that its extremes are corners.
fn corners(function: fn(f64, f64) -> f64, x: &Float, y: &Float) -> Float {
    let mut result = Float::start(x.kind, x.nan || y.nan);
    x.pairs(y).for_each(|(a, b)| result.add_hull(at_corners(function, a, b), MARGIN));
    result
}

fn at_corners(function: fn(f64, f64) -> f64, a: Piece, b: Piece) -> [f64; 4] {
    [(a.lo(), b.lo()), (a.lo(), b.hi()), (a.hi(), b.lo()), (a.hi(), b.hi())].map(|(a, b)| function(a, b))
}

/// The square root is rounded correctly, like the basic operators.
fn sqrt(x: &Float) -> Float {
    let x = restrict(x, FROM_ZERO);
    let mut result = Float::start(x.kind, x.nan);
    for piece in x.pieces() {
        let root = |value: f64, round: fn(_, f64, u32) -> f64| {
            let root = value.sqrt();
            let exact = || root * root == value && is_exact(FloatOp::Mul, root, root, value);
            if x.is_wide() && !exact() { round(x.kind, root, 1) } else { root }
        };
        let roots = Piece { small: root(piece.small, down), large: root(piece.large, up), ..piece };
        result.add_rounded(roots.lo(), roots.hi());
    }
    result
}

fn logb(x: f64) -> f64 {
    match x.abs() {
        0.0 => -INFINITY,
        INFINITY => INFINITY,
        finite => libm::ilogb(finite).into(),
    }
}

/// A length below half a turn: a range this short holds at most one peak, trough or pole.
const SHORT: f64 = 3.125;

/// Soundness: on a short range, a sine or cosine turns only if its slope has other signs at the two ends.
fn wave(function: Real, slope: Real, x: &Float) -> Float {
    let mut result = Float::start(x.kind, x.nan || x.may_be_infinite());
    for piece in x.pieces().filter(|piece| piece.small.is_finite()) {
        let middle = piece.lo().midpoint(piece.hi());
        for (lo, hi) in [(piece.lo(), middle), (middle, piece.hi())] {
            if !piece.large.is_finite() || hi - lo > SHORT {
                result.add_outwards(-1.0, 1.0, 0);
                continue;
            }
            let (first, last) = (slope(lo), slope(hi));
            let turns = (first > 0.0 && last < 0.0) || (first < 0.0 && last > 0.0);
            let extreme = if turns { first.signum() } else { function(lo) };
            result.add_hull([function(lo), function(hi), extreme], MARGIN);
        }
    }
    clamp(result, UNIT)
}

/// Soundness: the tangent rises between its poles, where the cosine changes sign.
fn tan(x: &Float) -> Float {
    // No `f64` is within 2^-62 of a pole, so the tangent stays below this.
    let greatest = if x.is_wide() { INFINITY } else { 1e20 };
    let mut result = Float::start(x.kind, x.nan || x.may_be_infinite());
    for piece in x.pieces().filter(|piece| piece.small.is_finite()) {
        let (lo, hi) = (piece.lo(), piece.hi());
        if hi - lo <= SHORT && (libm::cos(lo) > 0.0) == (libm::cos(hi) > 0.0) {
            result.add_hull([lo, hi].map(libm::tan), MARGIN);
        } else {
            result.add_outwards(-greatest, greatest, 0);
        }
    }
    result
}

/// Soundness: for positive arguments both gamma functions are convex, with one minimum above `least`.
fn gamma(function: Real, least: f64, x: &Float) -> Float {
    let (Some((lo, hi)), Magnitudes::NONE) = (x.signs[0].get(), x.signs[1]) else {
        return Float::top(x.kind);
    };
    let mut result = Float::start(x.kind, x.nan);
    let bottom = if lo < 1.47 && hi > 1.46 { least } else { function(lo) };
    result.add_hull([function(lo), function(hi), bottom], GAMMA_MARGIN);
    result
}

/// Soundness: the power of a magnitude is monotone in each argument. A negative base only adds a sign, for
/// an odd exponent, or gives NaN, for a fractional one.
fn pow(x: &Float, y: &Float) -> Float {
    let mut result = Float::start(x.kind, x.nan || y.nan);
    if (x.nan && y.may_be_zero()) || (y.nan && Float::point(x.kind, 1.0).leq(x)) {
        result.add(false, 1.0, 1.0);
    }
    for (base, exponent) in x.pairs(y) {
        let mut powers = Float::start(x.kind, false);
        powers.add_hull(at_corners(libm::pow, Piece { negative: false, ..base }, exponent), MARGIN);
        let whole = exponent.is_point() && exponent.small.trunc() == exponent.small;
        let odd = whole && exponent.small % 2.0 == 1.0;
        if base.negative {
            powers.nan = !whole && base.large > 0.0 && base.small.is_finite();
            if odd {
                powers = powers.negate();
            } else if !exponent.is_point() {
                powers = powers.join(&powers.negate());
            }
        }
        result = result.join(&powers);
    }
    result
}

fn hypot(x: &Float, y: &Float) -> Float {
    let mut result = corners(libm::hypot, x, y);
    if (x.nan && y.may_be_infinite()) || (y.nan && x.may_be_infinite()) {
        result.add(false, INFINITY, INFINITY);
    }
    result
}

fn copysign(x: &Float, y: &Float) -> Float {
    let magnitudes = x.abs().signs[0];
    let signs =
        y.signs.map(|sign| if y.nan || sign != Magnitudes::NONE { magnitudes } else { Magnitudes::NONE });
    Float { signs, ..*x }
}

/// A quiet NaN yields the other argument, but a signalling one may yield NaN. Of two zeros, either is chosen.
fn fmin(x: &Float, y: &Float) -> Float {
    let mut result = Float::start(x.kind, x.nan || y.nan);
    for (this, that) in [(x, y), (y, x)] {
        let limit = if that.nan { INFINITY } else { that.bounds().map_or(INFINITY, |(_, hi)| hi) };
        let chosen =
            this.meet(&Float::range(x.kind, -INFINITY, if limit == 0.0 { 0.0 } else { limit }, false));
        result = chosen.map_or(result.clone(), |chosen| chosen.join(&result));
    }
    result
}

fn fdim(x: &Float, y: &Float) -> Float {
    let difference = x.binary(FloatOp::Sub, y);
    let mut result =
        Float { signs: [difference.signs[0], Magnitudes::NONE], nan: x.nan || y.nan, kind: x.kind };
    if x.pairs(y).any(|(a, b)| a.lo() <= b.hi()) {
        result.add(false, 0.0, 0.0);
    }
    result
}

/// Soundness: the remainder is exact, no larger than `x`, and at most half of `y`.
fn remainder(x: &Float, y: &Float) -> Float {
    if let (Some(a), Some(b)) = (x.as_constant(), y.as_constant()) {
        return Float::point(x.kind, libm::remainder(a, b));
    }
    let mut result = Float::start(x.kind, x.nan || y.nan || x.may_be_infinite() || y.may_be_zero());
    for (a, b) in x.pairs(y) {
        let half = b.large / 2.0;
        let greatest = a.large.min(if half * 2.0 == b.large { half } else { half.next_up() });
        result.add_outwards(-greatest, greatest, 0);
    }
    result
}

fn nextafter(x: &Float, y: &Float) -> Float {
    let mut result = Float::start(x.kind, x.nan || y.nan);
    for (a, b) in x.pairs(y) {
        // Seen with `a` positive, the target is between these.
        let target = Piece { negative: a.negative != b.negative, ..b };
        let (lo, hi) = (target.lo(), target.hi());
        if hi > a.small {
            result.add(a.negative, above(x.kind, a.small), up(x.kind, a.large, 1));
        }
        if lo < a.large && a.large > 0.0 {
            result.add(a.negative, down(x.kind, a.small, 1), below(x.kind, a.large));
        }
        if lo < 0.0 && a.small == 0.0 {
            result.add(!a.negative, above(x.kind, 0.0), up(x.kind, 0.0, 1));
        }
        if lo <= a.large && a.small <= hi {
            result.add(b.negative, a.small.max(b.small), a.large.min(b.large));
        }
    }
    result
}
