//! The HTML of a report. The template escapes all text.

use super::figures::Figure;
use super::row::Row;
use crate::campaign::directory::Manifest;
use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = include_str!("style.css");

/// The equation of a row, with its conductor, and its points behind a click.
fn curve(row: &Row) -> Markup {
    html! {
        @if let Some(equation) = row.equation() { div { (equation) } }
        @if let Some(conductor) = &row.conductor { div { "conductor " (conductor) } }
        @if let Some(points) = row.points.as_ref().filter(|points| !points.is_empty()) {
            details {
                summary { (points.len()) " independent " (if points.len() == 1 { "point" } else { "points" }) }
                @for [x, y] in points { div { "(" (x) ", " (y) ")" } }
            }
        }
    }
}

/// It has the columns in which some row has a cell.
fn table(rows: &[Row]) -> Markup {
    let cells: Vec<_> = rows.iter().map(Row::cells).collect();
    let is_used = |&column: &usize| cells.iter().any(|cells| cells[column].1.is_some());
    let columns: Vec<usize> =
        (0..cells.first().map_or(0, |cells| cells.len())).filter(is_used).collect();
    html! {
        table {
            tr { @for &column in &columns { th { (cells[0][column].0) } } }
            @for (row, cells) in rows.iter().zip(&cells) {
                tr { @for &column in &columns { td { (cells[column].1.as_deref().unwrap_or_default()) } } }
                tr.curve { td colspan=(columns.len()) { (curve(row)) } }
            }
        }
    }
}

fn figures(figures: &[Figure]) -> Markup {
    html! { @for own in figures { figure { (PreEscaped(&own.svg)) figcaption { (own.caption) } } } }
}

/// `rows` are the first of `total`. The figures are those of the results, and those of the search.
pub fn page(
    title: &str,
    manifest: &Manifest,
    [results, search]: [&[Figure]; 2],
    rows: &[Row],
    total: u64,
) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width";
                title { "ranksieve " (title) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { "ranksieve " (title) }
                @if manifest.shard.count > 1 {
                    p { "This is only shard " (manifest.shard.index) " of " (manifest.shard.count) ", counting from 0." }
                }
                (figures(results))
                h2 { "Curves" }
                p {
                    @if (rows.len() as u64) < total { (rows.len()) " of " }
                    (total) " rows. Each rank says what it rests on."
                }
                (table(rows))
                h2 { "The search" }
                p { "Scores and the cutoffs on them are heuristic." }
                (figures(search))
                details { summary { "The job" } pre { (format!("{:#}", manifest.job)) } }
            }
        }
    }
}
