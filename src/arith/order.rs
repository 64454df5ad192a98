//! The ring `Z[θ]`, for a root of a monic polynomial of small degree.

use super::quadratic::{Matrix, adjugate, combination, determinant};
use rug::Integer;
use std::array::from_fn;

/// The coefficients of `1, θ, θ², …`.
pub type Element<const N: usize> = [Integer; N];

pub struct Order<const N: usize> {
    /// The polynomial's coefficients below the leading one, from the constant.
    lower: Element<N>,
}

impl<const N: usize> Order<N> {
    pub fn new(lower: Element<N>) -> Order<N> {
        Order { lower }
    }

    /// The rows `x, xθ, xθ², …`.
    fn matrix(&self, x: &Element<N>) -> Matrix<N> {
        let mut next = x.clone();
        from_fn(|_| {
            let shifted = |i: usize| i.checked_sub(1).map_or(Integer::new(), |i| next[i].clone());
            let product = from_fn(|i| shifted(i) - &next[N - 1] * &self.lower[i]);
            std::mem::replace(&mut next, product)
        })
    }

    pub fn multiply(&self, x: &Element<N>, y: &Element<N>) -> Element<N> {
        combination(y, &self.matrix(x))
    }

    pub fn trace(&self, x: &Element<N>) -> Integer {
        self.matrix(x).iter().enumerate().map(|(i, row)| &row[i]).sum()
    }

    pub fn norm(&self, x: &Element<N>) -> Integer {
        determinant(&self.matrix(x))
    }

    /// The norm of `x`, divided by `x`.
    pub fn adjugate(&self, x: &Element<N>) -> Element<N> {
        adjugate(&self.matrix(x))[0].clone()
    }

    /// The Gram matrix of each coefficient of `factor·w²`, as `w` runs through the span of a basis.
    pub fn square_forms(&self, factor: &Element<N>, basis: &Matrix<N>) -> [Matrix<N>; N] {
        let products = basis.each_ref().map(|x| {
            let by_x = self.matrix(&self.multiply(factor, x));
            basis.each_ref().map(|y| combination(y, &by_x))
        });
        from_fn(|k| from_fn(|i| from_fn(|j| products[i][j][k].clone())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cube_root_of_two_has_the_usual_arithmetic() {
        let element = |x: [i32; 3]| x.map(Integer::from);
        let (order, x) = (Order::new(element([-2, 0, 0])), element([5, 3, -1]));
        // The norm of a + bθ + cθ² is a³ + 2b³ + 4c³ − 6abc.
        assert_eq!((order.norm(&x), order.trace(&x)), (265.into(), 15.into()));
        assert_eq!(order.multiply(&x, &order.adjugate(&x)), element([265, 0, 0]));
        assert_eq!(order.multiply(&x, &x), element([13, 32, -1]));
    }
}
