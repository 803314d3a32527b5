//! Time against pool size, on logarithmic axes.

pub struct Point {
    pub size: usize,
    pub seconds: f64,
}

const COLOURS: [&str; 2] = ["#b4441c", "#1c5fb4"];

fn x(size: usize) -> f64 {
    70.0 + 190.0 * (size as f64 / 1.6).log10()
}

fn y(seconds: f64) -> f64 {
    310.0 - 68.0 * (seconds / 0.1).log10()
}

fn text(x: f64, y: f64, anchor: &str, colour: &str, text: impl std::fmt::Display) -> String {
    format!("<text x='{x:.0}' y='{y:.0}' text-anchor='{anchor}' fill='{colour}'>{text}</text>")
}

pub fn svg(series: &[(&str, Vec<Point>); 2]) -> String {
    let mut parts = vec![
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 640 370' font-family='sans-serif' font-size='13'>".to_owned(),
        "<rect width='640' height='370' fill='white'/>".to_owned(),
        text(340.0, 22.0, "middle", "black", "Wall time of one round, three centers on one machine"),
        text(340.0, 358.0, "middle", "black", "patients"),
    ];
    for size in [2, 5, 10, 20, 50, 100, 300, 1000] {
        parts.push(format!("<path d='M{:.0} 38V310' stroke='#ddd'/>", x(size)));
        parts.push(text(x(size), 336.0, "middle", "black", size));
    }
    for seconds in [0.1, 1.0, 10.0, 100.0, 1000.0] {
        parts.push(format!("<path d='M70 {:.0}H615' stroke='#ddd'/>", y(seconds)));
        parts.push(text(62.0, y(seconds) + 4.0, "end", "black", format_args!("{seconds} s")));
    }
    for ((name, points), colour) in series.iter().zip(COLOURS) {
        let places: Vec<_> = points.iter().map(|point| (x(point.size), y(point.seconds))).collect();
        let line: Vec<_> = places.iter().map(|(x, y)| format!("{x:.0},{y:.0}")).collect();
        parts.push(format!(
            "<polyline points='{}' fill='none' stroke='{colour}' stroke-width='2'/>",
            line.join(" ")
        ));
        parts.extend(
            places
                .iter()
                .map(|(x, y)| format!("<circle cx='{x:.0}' cy='{y:.0}' r='3.5' fill='{colour}'/>")),
        );
        parts.extend(places.last().map(|(x, y)| text(x - 10.0, y - 6.0, "end", colour, name)));
    }
    parts.join("\n") + "\n</svg>\n"
}
