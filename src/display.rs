//! Short forms of numbers and lists, for messages and tables.

/// `[a, b, c]`.
pub fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    format!("[{}]", strings(items).join(", "))
}

/// Exact numbers as JSON wants them.
pub fn strings<T: ToString>(items: impl IntoIterator<Item = T>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

/// `Z/2 x Z/4`.
pub fn group(orders: &[u32]) -> String {
    let factors: Vec<_> = orders.iter().map(|order| format!("Z/{order}")).collect();
    if factors.is_empty() { "trivial".into() } else { factors.join(" x ") }
}

/// A count to three digits or so.
pub fn count(value: f64) -> String {
    if value < 1e5 { format!("{value:.0}") } else { format!("{value:.2e}") }
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        ..63e6 => format!("{:.0} days", seconds / 86_400.0),
        _ => format!("{} years", count(seconds / 31_557_600.0)),
    }
}
