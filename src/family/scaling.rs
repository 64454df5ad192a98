//! Scales a family by `x → u²x, y → u³y` until its a-invariants are integer polynomials.

use super::fibration::MAX_WEIGHT;
use crate::arith::poly::Poly;
use crate::arith::ratfun::RatFun;
use crate::curve::{WEIGHTS, least_integral_scale};
use crate::error::{Result, require};
use rug::Rational;

/// The most digits in a coefficient of the scaled family.
pub const MAX_DIGITS: u32 = 2000;

/// The integer polynomials `a_i·uⁱ` for the least `u` that gives such, and that `u`.
pub fn integral_model(ainvs: &[RatFun; 5]) -> Result<([Poly; 5], RatFun)> {
    let (mut ainvs, mut scale) = (ainvs.clone(), RatFun::from(1));
    check_size(&ainvs)?;
    let mut rescale = |ainvs: &mut [RatFun; 5], u: RatFun| {
        ainvs.iter_mut().zip(WEIGHTS).for_each(|(a, weight)| *a = &*a * &u.pow(weight));
        scale = &scale * &u;
        check_size(ainvs)
    };
    // Each factor of a denominator must divide u at least once more.
    while let Some(fraction) = ainvs.iter().find(|a| a.denom().degree() > 0) {
        let u = fraction.denom().radical();
        rescale(&mut ainvs, u.into())?;
    }
    let contents =
        ainvs.each_ref().map(|a| Rational::from((a.numer().content(), a.denom().leading())));
    rescale(&mut ainvs, least_integral_scale(&contents).into())?;
    Ok((ainvs.map(|a| a.numer().clone()), scale))
}

fn check_size(ainvs: &[RatFun; 5]) -> Result<()> {
    for (a, weight) in ainvs.iter().zip(WEIGHTS) {
        let limit = weight as usize * MAX_WEIGHT;
        require!(
            a.numer().degree() <= limit && a.denom().degree() <= limit,
            "the degree of a{weight} is above the limit of {limit}, once denominators are cleared"
        );
        require!(
            f64::from(a.bits()) <= f64::from(MAX_DIGITS) * std::f64::consts::LOG2_10 + 1.0,
            "a coefficient of a{weight} has more than {MAX_DIGITS} digits, once denominators are cleared"
        );
    }
    Ok(())
}
