//! Formulas in a parameter and in coordinates, evaluated as they are parsed.
//!
//! ```text
//! sum     = product {("+" | "-") product}
//! product = signed {"*" signed | "/" signed | power}      a bare power multiplies
//! signed  = {"+" | "-"} power
//! power   = atom ["^" signed]
//! atom    = number | name | "(" sum ")" | "\frac" atom atom
//! ```
//!
//! `1/2t` means different things to different people, so it is refused.

use super::quote;
use super::token::{Token, next_token};
use super::value::{Allowance, Equation, Terms, Value};
use crate::arith::poly::Poly;
use crate::arith::ratfun::RatFun;
use crate::error::{Error, Result, bad_input, require};
use rug::Rational;
use std::collections::HashMap;

/// The deepest nesting of parentheses and exponents.
pub const MAX_NESTING: u32 = 64;

/// What the names in a group of formulas mean, and the work spent on them so far.
#[derive(Default)]
pub struct Reader {
    /// Whether some letter may stand for the parameter.
    has_parameter: bool,
    /// The first such letter met.
    parameter: Option<String>,
    /// Names that stand for values. One with no value is known not to exist here.
    names: HashMap<String, Option<RatFun>>,
    /// While an equation may have any letters: those met so far.
    letters: Option<Vec<char>>,
    budget: Allowance,
}

impl Reader {
    /// A reader for which only `x` and `y` are names.
    pub fn constants() -> Reader {
        Reader::default()
    }

    /// A reader that takes one more letter, usually `t`, as the parameter.
    pub fn functions() -> Reader {
        Reader { has_parameter: true, ..Reader::default() }
    }

    /// Makes a name stand for a value.
    pub fn define(&mut self, name: &str, value: Option<RatFun>) -> Result<()> {
        let is_name =
            name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.chars().all(is_in_name);
        require!(
            is_name && !["x", "X", "y", "Y"].contains(&name),
            "{} cannot be a name",
            quote(name)
        );
        require!(self.parameter.as_deref() != Some(name), "`{name}` is used before it is defined");
        self.names.insert(name.into(), value);
        Ok(())
    }

    /// A polynomial in `x` and `y`.
    pub fn polynomial(&mut self, text: &str) -> Result<Terms> {
        Parser::run(self, text, |parser| parser.sum()?.into_polynomial())
    }

    /// One function of the parameter.
    pub fn function(&mut self, text: &str) -> Result<RatFun> {
        Parser::run(self, text, |parser| parser.sum()?.into_function())
    }

    /// A list in square or round brackets.
    pub fn list(&mut self, text: &str) -> Result<Vec<RatFun>> {
        Parser::run(self, text, |parser| {
            let close = if parser.eat('(')? { ')' } else { parser.expect('[').map(|()| ']')? };
            let mut items = Vec::new();
            while !parser.eat(close)? {
                require!(items.len() < 64, "the list is too long");
                items.push(parser.sum()?.into_function()?);
                if parser.token != Some(Token::Symbol(close)) && !parser.eat(',')? {
                    return Err(parser.expected(&format!("`,` or `{close}`")));
                }
            }
            Ok(items)
        })
    }

    /// The left side minus the right, above the line.
    fn difference(&mut self, text: &str) -> Result<Terms> {
        Parser::run(self, text, |parser| {
            let left = parser.sum()?;
            parser.expect('=')?;
            let right = parser.sum()?;
            Ok(parser.reader.budget.add(left, right.negated())?.into_numerator())
        })
    }

    /// An equation in `x` and `y`, or else in any two or three letters. A family's parameter is then `t`, unless
    /// it is known already.
    pub fn equation(&mut self, text: &str) -> Result<Equation> {
        let parameter = self.parameter.clone();
        let error = match self.difference(text) {
            Ok(terms) => return Ok(Equation { letters: vec!['x', 'y'], terms }),
            Err(error) => error,
        };
        self.parameter = parameter.or(self.has_parameter.then(|| "t".into()));
        self.letters = Some(Vec::new());
        let (terms, met) = (self.difference(text), self.letters.take().unwrap_or_default());
        let terms = terms.map_err(|own| if self.has_parameter { error } else { own })?;
        require!(met.len() >= 2, "an equation needs two letters");
        let mut order = Vec::from_iter(0..met.len());
        order.sort_by_key(|&place| met[place]);
        let sorted =
            |powers: [u32; 3]| [0, 1, 2].map(|i| order.get(i).map_or(0, |&place| powers[place]));
        let terms = terms.into_iter().map(|(powers, c)| (sorted(powers), c)).collect();
        Ok(Equation { letters: order.iter().map(|&place| met[place]).collect(), terms })
    }

    fn look_up(&mut self, name: &str) -> Result<Value> {
        let is_free = !self.names.contains_key(name) && self.parameter.as_deref() != Some(name);
        match (name, &mut self.letters) {
            ("x" | "X", None) => return Ok(Value::coordinate(0)),
            ("y" | "Y", None) => return Ok(Value::coordinate(1)),
            (_, Some(letters)) if is_free => {
                // The capitals are those of the Weierstrass model, in the formulas of a map.
                let letter = name.replace('X', "x").replace('Y', "y").chars().next().unwrap_or('x');
                letters.extend((!letters.contains(&letter)).then_some(letter));
                require!(letters.len() <= 3, "an equation can have at most three letters");
                return Ok(Value::coordinate(
                    letters.iter().position(|&own| own == letter).unwrap_or(0),
                ));
            }
            _ => {}
        }
        if let Some(value) = self.names.get(name) {
            return value
                .clone()
                .map(Value::from)
                .ok_or_else(|| bad_input!("`{name}` is not rational here"));
        }
        require!(self.has_parameter, "{} is not a number", quote(name));
        let parameter = self.parameter.get_or_insert_with(|| name.into());
        require!(parameter == name, "a family has one parameter, not `{parameter}` and `{name}`");
        Ok(RatFun::from(Poly::variable()).into())
    }
}

pub fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// One exact number, such as `-9529/5471`, `2^13` or `1e6`.
pub fn rational(text: &str) -> Result<Rational> {
    let value = Reader::constants().function(text)?;
    Ok(value.as_constant().expect("there is no parameter"))
}

struct Parser<'a> {
    reader: &'a mut Reader,
    /// The text from the current token on, and after it.
    here: &'a str,
    rest: &'a str,
    token: Option<Token>,
    queued: Option<Token>,
    depth: u32,
}

impl<'a> Parser<'a> {
    fn run<T>(
        reader: &'a mut Reader,
        text: &'a str,
        parse: impl FnOnce(&mut Parser) -> Result<T>,
    ) -> Result<T> {
        let mut parser =
            Parser { reader, here: text, rest: text, token: None, queued: None, depth: 0 };
        parser.advance()?;
        let parsed = parse(&mut parser)?;
        require!(parser.token.is_none(), "unexpected text at {}", quote(parser.here));
        Ok(parsed)
    }

    /// Steps to the next token and returns the one left behind.
    fn advance(&mut self) -> Result<Option<Token>> {
        self.here = self.rest.trim_start();
        self.reader.budget.spend(0, 0, false)?;
        let (word, after) = self
            .here
            .split_at(self.here.bytes().take(65).take_while(|&c| is_in_name(c.into())).count());
        if self.queued.is_none() && self.reader.names.contains_key(word) {
            self.rest = after;
            return Ok(self.token.replace(Token::Name(word.into())));
        }
        let mut next = next_token(&mut self.rest, &mut self.queued)?;
        // `xy` and `tx` are products, but a longer word is more likely a function that we lack.
        if let Some(Token::Name(word)) = &mut next
            && let Some((second, _)) = word.char_indices().nth(1)
        {
            let others = word.chars().filter(|c| !"xyXY".contains(*c)).count();
            let most = if self.reader.letters.is_some() { 3 } else { 1 };
            require!(others <= most && word.len() <= 8, "unknown name {}", quote(word));
            self.queued = Some(Token::Name(word.split_off(second)));
        }
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn eat(&mut self, symbol: char) -> Result<bool> {
        let found = self.token == Some(Token::Symbol(symbol));
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, symbol: char) -> Result<()> {
        if self.eat(symbol)? { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expected(&self, what: &str) -> Error {
        match self.token {
            None => bad_input!("expected {what}, but the text ends"),
            Some(_) => bad_input!("expected {what} at {}", quote(self.here)),
        }
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Result<Value>) -> Result<Value> {
        require!(self.depth < MAX_NESTING, "the nesting is deeper than {MAX_NESTING}");
        self.depth += 1;
        let value = parse(self);
        self.depth -= 1;
        value
    }

    fn sum(&mut self) -> Result<Value> {
        let mut sum = self.product()?;
        // The sign is read again as part of the next product.
        while matches!(self.token, Some(Token::Symbol('+' | '-'))) {
            let term = self.product()?;
            sum = self.reader.budget.add(sum, term)?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Value> {
        let mut product = self.signed()?;
        let mut divisor = None;
        loop {
            let here = self.here;
            if self.eat('/')? {
                let factor = self.signed()?;
                product = self.reader.budget.divide(&product, factor)?;
                divisor = Some(here);
                continue;
            }
            if !self.eat('*')? {
                if !matches!(
                    self.token,
                    Some(Token::Name(_) | Token::Symbol('(') | Token::Fraction)
                ) {
                    return Ok(product);
                }
                if let Some(divisor) = divisor {
                    return Err(bad_input!("{} is ambiguous: add `*` or brackets", quote(divisor)));
                }
            }
            let factor = self.signed()?;
            product = self.reader.budget.multiply(&product, &factor)?;
            divisor = None;
        }
    }

    fn signed(&mut self) -> Result<Value> {
        let mut negative = false;
        while let Some(Token::Symbol(sign @ ('+' | '-'))) = self.token {
            negative ^= sign == '-';
            self.advance()?;
        }
        let mut value = self.atom()?;
        if self.eat('^')? {
            let exponent = self.nested(Self::signed)?;
            value = self.reader.budget.power(value, exponent)?;
        }
        Ok(if negative { value.negated() } else { value })
    }

    fn atom(&mut self) -> Result<Value> {
        if self.eat('(')? {
            let value = self.nested(Self::sum)?;
            return self.expect(')').map(|()| value);
        }
        if matches!(self.token, None | Some(Token::Symbol(_))) {
            return Err(self.expected("a number or a variable"));
        }
        match self.advance()? {
            Some(Token::Number(n)) => {
                self.reader.budget.spend(0, n.significant_bits().into(), false)?;
                Ok(RatFun::from(Poly::constant(n)).into())
            }
            Some(Token::Name(name)) => self.reader.look_up(&name),
            _ => {
                let (above, below) = (self.nested(Self::atom)?, self.nested(Self::atom)?);
                self.reader.budget.divide(&above, below)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String> {
        Reader::functions().function(text).map(|function| function.to_string())
    }

    #[test]
    fn spellings_of_one_function_agree() {
        for text in [
            "-2t^2 + 2",
            "2(1-t)(1+t)",
            "−2 t² + 2",
            "2 - 2*u**2",
            r"-\frac{4}{2} \cdot \left(t^{2} - 1\right)",
            "(2t^4 - 2)/(-1 - t^2)",
            "2_0e1/100 - 2/t^-2",
            "2.0 - 2.00E+02/1.00e+2*t^2",
            "-2^1^5*t t + --2",
        ] {
            assert_eq!(read(text).unwrap(), "-2*t^2 + 2", "{text}");
        }
        assert_eq!(read("3/4*t^2 - 1/2").unwrap(), "3/4*t^2 - 1/2");
        assert_eq!(read("1/(2t) + 1").unwrap(), "(2*t + 1)/(2*t)");
    }

    #[test]
    fn bad_formulas_name_their_cause() {
        let deep = format!("{}t{}", "(".repeat(100), ")".repeat(100));
        let long = "(t+1)^200 - ".repeat(100_000) + "1";
        for (text, cause) in [
            ("1/2t", "ambiguous"),
            ("1/(t+1)(t+2)", "ambiguous"),
            ("1.23E+25", "rounded"),
            ("1 000", "unexpected text"),
            ("t2", "unexpected text"),
            ("t + u", "one parameter"),
            ("sqrt(t)", "unknown name"),
            ("1/(t-t)", "division by zero"),
            ("t^(1/2)", "integer"),
            ("t^1000", "degree"),
            ("9^9^9", "digits"),
            ("1e999999999999", "digits"),
            ("(t", "expected `)`"),
            ("", "ends"),
            (&deep, "nesting"),
            (&long, "too much work"),
        ] {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{}: {message}", quote(text));
        }
    }
}
