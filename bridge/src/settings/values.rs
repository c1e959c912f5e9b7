//! Parsers for the values of flags.

use std::ops::RangeInclusive;

/// Parses a flag's value of `N` finite numbers separated by commas.
pub fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    (number_list(text).ok().and_then(|numbers| numbers.try_into().ok()))
        .ok_or_else(|| format!("expected {N} numbers separated by commas"))
}

/// The same for any count of them.
pub fn number_list(text: &str) -> Result<Vec<f64>, &'static str> {
    let finite = |item: &str| item.trim().parse().ok().filter(|number: &f64| number.is_finite());
    text.split(',').map(finite).collect::<Option<_>>().ok_or("expected numbers separated by commas")
}

/// Parses a flag's value of one finite number.
pub fn number(text: &str) -> Result<f64, &'static str> {
    numbers(text).map(|[number]| number).map_err(|_| "expected a number")
}

/// Parses a flag's value of one finite number above zero.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|&number| number > 0.0).ok_or("expected a number above 0")
}

/// Parses a flag's value of one number in a range.
pub fn number_within(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    (number(text).ok().filter(|number| range.contains(number)))
        .ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
}
