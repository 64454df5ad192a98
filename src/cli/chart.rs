//! Charts as SVG.

use crate::error::{Error, Result};
use maud::html;
use plotters::prelude::*;

/// The colours of Okabe and Ito, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
];

const WIDTH: u32 = 560;
/// With more, labels of six characters would overlap.
const X_LABELS: usize = 7;

pub struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

/// How an axis is spaced and labelled. The last two are logarithmic, for positive values.
#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Whole,
    Binary,
    Decimal,
}

/// The name and scale of each axis.
pub type Axes<'a> = [(&'a str, Scale); 2];

impl Scale {
    fn place(self, value: f64) -> f64 {
        match self {
            Scale::Linear | Scale::Whole => value,
            Scale::Binary => value.log2(),
            Scale::Decimal => value.log10(),
        }
    }

    fn label(self, place: f64) -> String {
        match self {
            Scale::Linear => format!("{}", (place * 1e4).round() / 1e4),
            _ if (place - place.round()).abs() > 1e-6 => String::new(),
            Scale::Whole => format!("{:.0}", place + 0.0),
            Scale::Binary => format!("2^{place:.0}"),
            Scale::Decimal => format!("1e{:.0}", place + 0.0),
        }
    }

    fn range(self, values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
        let (low, high) = values
            .map(|x| self.place(x))
            .fold((f64::MAX, f64::MIN), |(a, b), x| (a.min(x), b.max(x)));
        let margin = (0.05 * (high - low)).max(if self == Scale::Linear { 0.01 } else { 0.51 });
        if (high - low).is_finite() && low <= high { low - margin..high + margin } else { 0.0..1.0 }
    }
}

/// One chart for each titled panel, side by side on the same scales, with lines or just dots.
pub fn panels(
    panels: &[(&str, &[Series])],
    [(x_name, x_scale), (y_name, y_scale)]: Axes,
    joined: bool,
) -> Result<String> {
    let points = || panels.iter().flat_map(|(_, series)| *series).flat_map(|series| &series.points);
    let mut svg = String::new();
    let mut draw = || {
        let root = SVGBackend::with_string(&mut svg, (WIDTH * panels.len() as u32, 440))
            .into_drawing_area();
        root.fill(&WHITE)?;
        for (area, (title, series)) in root.split_evenly((1, panels.len())).iter().zip(panels) {
            let (xs, mut ys) =
                (x_scale.range(points().map(|p| p.0)), y_scale.range(points().map(|p| p.1)));
            if series.len() > 1 {
                // The legend needs room under the lowest point.
                ys.start -= (ys.end - ys.start) * 0.075 * series.len() as f64;
            }
            let mut chart = ChartBuilder::on(area)
                .caption(title, ("sans-serif", 22))
                .margin(14)
                .x_label_area_size(44)
                .y_label_area_size(64)
                .build_cartesian_2d(xs, ys)?;
            (chart.configure_mesh().x_desc(x_name).y_desc(y_name).label_style(("sans-serif", 16)))
                .max_light_lines(0)
                .x_labels(X_LABELS)
                .x_label_formatter(&|&x| x_scale.label(x))
                .y_label_formatter(&|&y| y_scale.label(y))
                .draw()?;
            for (Series { name, points }, colour) in series.iter().zip(COLOURS.iter().cycle()) {
                let places = points.iter().map(|&(x, y)| (x_scale.place(x), y_scale.place(y)));
                let style = colour.filled().stroke_width(if joined { 2 } else { 0 });
                let line = LineSeries::new(places, style)
                    .point_size(if points.len() > 100 && joined { 0 } else { 3 });
                let key =
                    move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
                chart.draw_series(line)?.label(name).legend(key);
            }
            if series.len() > 1 {
                (chart.configure_series_labels().position(SeriesLabelPosition::LowerMiddle))
                    .label_font(("sans-serif", 16))
                    .background_style(WHITE.mix(0.85))
                    .draw()?;
            }
        }
        root.present()
    };
    draw().map_err(|error| Error::Machine(format!("cannot draw the chart: {error}")))?;
    Ok(svg)
}

pub fn single(title: &str, series: &[Series], axes: Axes, joined: bool) -> Result<String> {
    panels(&[(title, series)], axes, joined)
}

/// A count against its bound, with the power law that fits it.
pub fn counting_chart(counts: Series, fit: Option<(f64, f64)>, x_name: &str) -> Result<String> {
    let ends =
        [counts.points.first(), counts.points.last()].map(|point| point.map_or(1.0, |p| p.0));
    let line = fit.map(|(constant, exponent)| Series {
        name: format!("{constant:.3e} {x_name}^{exponent:.3}"),
        points: ends.map(|x| (x, constant * x.powf(exponent))).into(),
    });
    let series: Vec<Series> = [counts].into_iter().chain(line).collect();
    single("Running count", &series, [(x_name, Scale::Binary), ("count", Scale::Binary)], true)
}

/// Named counts as bars, on a logarithmic scale.
pub fn bars(title: &str, counts: &[(&str, u64)]) -> String {
    let length = |count: u64| (1.0 + count as f64).ln();
    let unit = 200.0 / counts.iter().map(|&(_, count)| length(count)).fold(1.0, f64::max);
    let height = 60 + 30 * counts.len();
    let chart = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(WIDTH) height=(height)
            viewBox={ "0 0 " (WIDTH) " " (height) } font-family="sans-serif" font-size="13" {
            rect width="100%" height="100%" fill="white" {}
            text x=(WIDTH / 2) y="30" font-size="18" text-anchor="middle" { (title) }
            @for (index, &(name, count)) in counts.iter().enumerate() {
                @let (y, width) = (50 + 30 * index, (unit * length(count)).round());
                text x="240" y=(y + 15) text-anchor="end" { (name) }
                rect x="248" y=(y) width=(width) height="20" fill="#0072b2" {}
                text x=(254.0 + width) y=(y + 15) { (crate::display::count(count as f64)) }
            }
        }
    };
    chart.into_string()
}
