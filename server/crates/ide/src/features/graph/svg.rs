//! A picture as SVG. It has presentation attributes alone, which no content security policy bars.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::layout::{self, Link, Route, Vector};
use super::picture::{Arrow, Figure, Picture, Row, Shape};
use crate::render::text::printable;
use crate::trace::Refusal;

const FONT_SIZE: f32 = 12.0;
/// Common monospaced fonts are 0.6 of their size wide, or a little less.
const COLUMN: f32 = 7.25;
const LINE: f32 = 16.0;
/// From the top of a line of text.
const BASELINE: f32 = 12.0;
const PADDING: (f32, f32) = (8.0, 4.0);
const MARGIN: f32 = 16.0;
/// How far the second outline of a stacked figure shows.
const STACK: f32 = 4.0;
const ARROWHEAD: f32 = 7.0;

/// The name of a CSS variable, and its value for a light theme.
type Paint = (&'static str, &'static str);
const TEXT: Paint = ("text", "#1f2328");
const MUTED: Paint = ("muted", "#656d76");
const STROKE: Paint = ("line", "#6e7781");
const FILL: Paint = ("fill", "#f6f8fa");
const BACKGROUND: Paint = ("background", "#ffffff");
const FACT: Paint = ("fact", "#0b5cad");
const ACCENT: Paint = ("accent", "#bc4c00");
const FONT: Paint = ("font", "'DejaVu Sans Mono', Menlo, Consolas, monospace");

/// `x` and `y`, or width and height.
type Pair = (f32, f32);

struct Canvas<'a> {
    picture: &'a Picture,
    is_themed: bool,
    /// Of the graph, under the title.
    origin: Pair,
    out: String,
}

impl Picture {
    /// A `themed` picture takes its colours from CSS variables, which only browsers resolve.
    pub fn svg(&self, themed: bool) -> Result<String, Refusal> {
        let heading = LINE * (self.notes.len() + 2) as f32;
        let origin = (MARGIN, MARGIN + heading);
        let mut canvas = Canvas { picture: self, is_themed: themed, origin, out: String::new() };
        let sizes: Vec<_> = self.figures.iter().map(|it| canvas.vector(size_of(it))).collect();
        let link = |&Arrow { from, to, ref label, .. }| {
            let size = if label.is_empty() { (0.0, 0.0) } else { (width_of(label), LINE) };
            Link { from, to, label: canvas.vector(size) }
        };
        let links: Vec<_> = self.arrows.iter().map(link).collect();
        let too_large =
            || Refusal("the graph is too large to lay out, but can be had as DOT".into());
        let layout = layout::lay_out(&sizes, &links).ok_or_else(too_large)?;

        let (width, height) = canvas.pair(layout.size);
        let width =
            self.notes.iter().chain([&self.title]).map(|it| width_of(it)).fold(width, f32::max);
        canvas.open(((width + 2.0 * MARGIN).ceil(), (origin.1 + height + MARGIN).ceil()));
        self.arrows
            .iter()
            .zip(&layout.routes)
            .for_each(|(arrow, route)| canvas.arrow(arrow, route));
        for (figure, &corner) in self.figures.iter().zip(&layout.boxes) {
            canvas.figure(figure, canvas.position(corner));
        }
        Ok(canvas.out + "</svg>\n")
    }
}

fn width_of(text: &str) -> f32 {
    text.width() as f32 * COLUMN
}

fn height_of(row: &Row) -> f32 {
    LINE * (row.above.len() + 1 + row.below.len()) as f32
}

fn size_of(figure: &Figure) -> Pair {
    let width = |row: &Row| {
        let facts = row.above.iter().chain(&row.below).map(|line| width_of(line));
        width_of(&row.caption) + facts.fold(width_of(&row.item.label), f32::max)
    };
    let width = figure.rows.iter().map(width).fold(0.0, f32::max);
    (width + 2.0 * PADDING.0, figure.rows.iter().map(height_of).sum::<f32>() + 2.0 * PADDING.1)
}

fn escape(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Canvas<'_> {
    fn vector(&self, (x, y): Pair) -> Vector {
        let (across, along) = if self.picture.is_sideways { (y, x) } else { (x, y) };
        Vector { across, along }
    }

    fn pair(&self, Vector { across, along }: Vector) -> Pair {
        if self.picture.is_sideways { (along, across) } else { (across, along) }
    }

    fn position(&self, vector: Vector) -> Pair {
        let (x, y) = self.pair(vector);
        (self.origin.0 + x, self.origin.1 + y)
    }

    fn paint(&self, (name, fallback): Paint) -> String {
        if self.is_themed {
            format!("var(--flowglass-{name}, {fallback})")
        } else {
            fallback.into()
        }
    }

    fn open(&mut self, (width, height): Pair) {
        let (picture, font) = (self.picture, self.paint(FONT));
        _ = writeln!(
            self.out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" font-family="{font}" font-size="{FONT_SIZE}" role="img" aria-label="{}">"#,
            escape(&picture.title)
        );
        if !self.is_themed {
            _ = writeln!(self.out, r#"<rect width="100%" height="100%" fill="{}"/>"#, BACKGROUND.1);
        }
        self.out += "<g class=\"title\" font-weight=\"bold\">\n";
        self.text((MARGIN, MARGIN), TEXT, &picture.title);
        self.out += "</g>\n";
        for (line, note) in (1..).zip(&picture.notes) {
            self.text((MARGIN, MARGIN + LINE * line as f32), MUTED, note);
        }
    }

    fn text(&mut self, (x, top): Pair, paint: Paint, text: &str) {
        let (y, fill) = (top + BASELINE, self.paint(paint));
        if !text.is_empty() {
            _ = writeln!(
                self.out,
                r#"<text x="{x:.1}" y="{y:.1}" fill="{fill}">{}</text>"#,
                escape(text)
            );
        }
    }

    fn rectangle(&mut self, (x, y): Pair, (width, height): Pair, attributes: &str) {
        _ = writeln!(
            self.out,
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" {attributes}/>"#
        );
    }

    fn figure(&mut self, figure: &Figure, (x, y): Pair) {
        let size = size_of(figure);
        let (fill, stroke, extra) = match figure.shape {
            Shape::Square => (FILL, STROKE, r#"rx="2""#),
            Shape::Round | Shape::Stacked | Shape::Bare => (FILL, STROKE, r#"rx="10""#),
            Shape::Dashed => (BACKGROUND, STROKE, r#"rx="10" stroke-dasharray="3 3""#),
            Shape::Bold => (FILL, ACCENT, r#"rx="10" stroke-width="2""#),
        };
        let outline =
            format!(r#"fill="{}" stroke="{}" {extra}"#, self.paint(fill), self.paint(stroke));
        if figure.shape == Shape::Stacked {
            self.rectangle((x + STACK, y - STACK), size, &outline);
        }
        if figure.shape != Shape::Bare {
            self.rectangle((x, y), size, &outline);
        }
        let mut top = y + PADDING.1;
        for row in &figure.rows {
            self.row(row, (x, top), size.0, figure.shape == Shape::Bare);
            top += height_of(row);
        }
    }

    fn row(&mut self, row: &Row, (x, top): Pair, width: f32, is_muted: bool) {
        _ = write!(self.out, r#"<g class="node" id="{}""#, row.item.id);
        if let Some(spot) = &row.item.spot {
            let [start, end] =
                [spot.span.start, spot.span.end].map(|at| spot.file.line_and_column(at));
            _ = write!(self.out, r#" data-range="{}:{}-{}:{}""#, start.0, start.1, end.0, end.1);
        }
        self.out += if row.is_faded { " opacity=\"0.5\">\n" } else { ">\n" };
        let inset = PADDING.0 / 2.0;
        let backdrop = r#"rx="3" fill="none" pointer-events="all""#;
        self.rectangle((x + inset, top), (width - 2.0 * inset, height_of(row)), backdrop);
        if let Some(spot) = &row.item.spot {
            _ = writeln!(self.out, "<title>{}</title>", escape(&spot.place()));
        }
        let (caption, middle) = (row.caption.clone(), top + LINE * row.above.len() as f32);
        let left = x + PADDING.0 + width_of(&caption);
        self.text((x + PADDING.0, middle), MUTED, &caption);
        self.text((left, middle), if is_muted { MUTED } else { TEXT }, &row.item.label);
        if !row.above.is_empty() || !row.below.is_empty() {
            self.out += "<g class=\"facts\">\n";
            for (start, lines) in [(top, &row.above), (middle + LINE, &row.below)] {
                for (index, line) in lines.iter().enumerate() {
                    self.text((left, start + LINE * index as f32), FACT, line);
                }
            }
            self.out += "</g>\n";
        }
        self.out += "</g>\n";
    }

    fn arrow(&mut self, arrow: &Arrow, route: &Route) {
        let picture = self.picture;
        let points: Vec<_> = route.points.iter().map(|&point| self.position(point)).collect();
        let ([.., before, tip], [.., from], [to, ..]) = (
            &points[..],
            &picture.figures[arrow.from].rows[..],
            &picture.figures[arrow.to].rows[..],
        ) else {
            return;
        };
        let stroke =
            self.paint(if route.is_back && !picture.is_sideways { ACCENT } else { STROKE });
        _ = write!(
            self.out,
            r#"<g class="edge" data-from="{}" data-to="{}">"#,
            from.item.id, to.item.id
        );
        self.out += "\n<path d=\"";
        for (index, (x, y)) in points.iter().enumerate() {
            _ = write!(self.out, "{}{x:.1},{y:.1}", ["M", "C", " "][index.min(2)]);
        }
        let dashes = if arrow.is_dashed { r#" stroke-dasharray="5 3""# } else { "" };
        _ = writeln!(self.out, r#"" fill="none" stroke="{stroke}" stroke-width="1.2"{dashes}/>"#);

        let angle = (tip.1 - before.1).atan2(tip.0 - before.0).to_degrees();
        _ = writeln!(
            self.out,
            r#"<path d="M0,0 -{ARROWHEAD},-3.5 -{ARROWHEAD},3.5Z" transform="translate({:.1} {:.1}) rotate({angle:.0})" fill="{stroke}"/>"#,
            tip.0, tip.1
        );
        self.text(self.position(route.label), MUTED, &arrow.label);
        self.out += "</g>\n";
    }
}
