//! Line charts as SVG.

use crate::error::{Error, Result};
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

pub struct Series {
    pub name: String,
    /// Both coordinates are positive.
    pub points: Vec<(f64, f64)>,
}

/// One chart with logarithmic axes for each titled panel, side by side on the same scales.
pub fn log_panels(panels: &[(String, Vec<Series>)], [x_name, y_name]: [&str; 2]) -> Result<String> {
    let points = || panels.iter().flat_map(|(_, series)| series).flat_map(|series| &series.points);
    let span = |value: fn(&(f64, f64)) -> f64, below: f64| {
        let (low, high) =
            points().map(value).fold((f64::MAX, f64::MIN), |(a, b), x| (a.min(x), b.max(x)));
        low / below..high * 1.5
    };
    let mut svg = String::new();
    let mut draw = || {
        let root =
            SVGBackend::with_string(&mut svg, (560 * panels.len() as u32, 480)).into_drawing_area();
        root.fill(&WHITE)?;
        for (area, (title, series)) in root.split_evenly((1, panels.len())).iter().zip(panels) {
            // The legend needs room under the lowest point.
            let (xs, ys) = (span(|point| point.0, 1.5), span(|point| point.1, 8.0));
            let mut chart = ChartBuilder::on(area)
                .caption(title, ("sans-serif", 20))
                .margin(14)
                .x_label_area_size(44)
                .y_label_area_size(64)
                .build_cartesian_2d(xs.log_scale().base(2.0), ys.log_scale())?;
            (chart.configure_mesh().x_desc(x_name).y_desc(y_name).label_style(("sans-serif", 15)))
                .light_line_style(BLACK.mix(0.04))
                .x_label_formatter(&|x| format!("2^{:.0}", x.log2()))
                .y_label_formatter(&|y| format!("{y:.0e}"))
                .draw()?;
            for (Series { name, points }, colour) in series.iter().zip(COLOURS.iter().cycle()) {
                let line = LineSeries::new(points.iter().copied(), colour.filled().stroke_width(2))
                    .point_size(4);
                let key =
                    move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
                chart.draw_series(line)?.label(name).legend(key);
            }
            (chart.configure_series_labels().position(SeriesLabelPosition::LowerLeft))
                .label_font(("sans-serif", 15))
                .background_style(WHITE.mix(0.85))
                .draw()?;
        }
        root.present()
    };
    draw().map_err(|error| Error::Machine(format!("cannot draw the chart: {error}")))?;
    Ok(svg)
}

/// A count against its bound, with the power law that fits it.
pub fn counting_chart(counts: Series, fit: Option<(f64, f64)>, x_name: &str) -> Result<String> {
    let ends =
        [counts.points.first(), counts.points.last()].map(|point| point.map_or(1.0, |p| p.0));
    let line = fit.map(|(constant, exponent)| Series {
        name: format!("{constant:.3e} {x_name}^{exponent:.3}"),
        points: ends.map(|x| (x, constant * x.powf(exponent))).into(),
    });
    log_panels(
        &[(counts.name.clone(), [counts].into_iter().chain(line).collect())],
        [x_name, "count"],
    )
}
