//! Who gives to whom in one exchange, as inline SVG.

use kepd_schemas::suggestion::QuoteId;
use maud::{Markup, html};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::exchange::{Exchange, Member, Shape};

const BOX_WIDTH: usize = 194;
const BOX_HEIGHT: usize = 76;
const GAP: usize = 34;
const MARGIN: usize = 28;
/// Room below the boxes for the arrow that closes a cycle.
const LOOP: usize = 22;
/// The columns of monospaced text that fit beside a label.
const COLUMNS: usize = 18;

pub fn render(exchange: &Exchange) -> Markup {
    let (members, is_cycle) = (&exchange.members, exchange.shape == Shape::Cycle);
    let left = |index: usize| MARGIN + index * (BOX_WIDTH + GAP);
    // Short exchanges are drawn at the same scale as those of three.
    let width = left(members.len().max(3)) - GAP + MARGIN;
    let height = BOX_HEIGHT + if is_cycle { LOOP + 2 } else { 0 };
    let last = left(members.len() - 1);
    html! {
        svg.diagram viewBox={ "0 0 " (width) " " (height) } role="img"
            aria-label=(in_words(exchange)) {
            @for (index, member) in members.iter().enumerate() {
                (card(member, left(index)))
                @if index > 0 { (arrow(left(index) - GAP, left(index), "known")) }
            }
            @if is_cycle { (way_back(last + BOX_WIDTH / 2, MARGIN + BOX_WIDTH / 2)) }
            @if exchange.shape == Shape::Part { (arrow(0, MARGIN, "unknown")) }
            @if exchange.may_go_on() {
                (arrow(last + BOX_WIDTH, last + BOX_WIDTH + MARGIN, "unknown"))
            }
        }
    }
}

fn in_words(exchange: &Exchange) -> String {
    let again = exchange.members.first().filter(|_| exchange.shape == Shape::Cycle);
    let names = exchange.members.iter().chain(again).map(|member| &member.name);
    let names: Vec<_> =
        names.map(|name| format!("{} at {}", name.suggestion, name.center)).collect();
    format!("Who gives to whom: {}", names.join(", to "))
}

/// An `svg` of its own, which clips whatever a font draws wider than expected.
fn card(member: &Member, x: usize) -> Markup {
    let side = if member.own.is_some() { "own" } else { "other" };
    html! {
        svg class=(side) x=(x) width=(BOX_WIDTH) height=(BOX_HEIGHT) {
            rect x="1" y="1" width=(BOX_WIDTH - 2) height=(BOX_HEIGHT - 2) rx="6" {}
            text.name x="10" y="21" { (member.name.suggestion) }
            @if let Some(own) = &member.own {
                text.label x=(BOX_WIDTH - 10) y="21" text-anchor="end" { (own.state) }
                @match &own.quote {
                    QuoteId::Patient(id) => (field(44, "Patient", &id.to_string())),
                    QuoteId::Altruist(_) => text.label x="10" y="44" { "Altruist" },
                }
                @match &own.gives {
                    Some(gives) => (field(63, "Donor", &gives.donor.to_string())),
                    None => text.label x="10" y="63" { "Ends the chain" },
                }
            } @else {
                text.label x="10" y="44" {
                    @if member.altruist { "An altruist at" } @else { "A pair at" }
                }
                text.id x="10" y="63" { (shorten(member.name.center.as_str(), COLUMNS + 6)) }
            }
        }
    }
}

/// The two invisible characters do for right-to-left text what `bdi` does in HTML.
fn field(y: usize, label: &str, id: &str) -> Markup {
    html! {
        text.label x="10" y=(y) { (label) }
        text.id x="56" y=(y) { "\u{2068}" (shorten(id, COLUMNS)) "\u{2069}" }
    }
}

fn arrow(from: usize, to: usize, class: &str) -> Markup {
    let y = BOX_HEIGHT / 2;
    html! {
        g class=(class) {
            path.shaft d=(format!("M{from} {y}H{}", to - 9)) {}
            path.head d=(format!("M{to} {y}l-10 -5v10z")) {}
        }
    }
}

fn way_back(from: usize, to: usize) -> Markup {
    html! {
        g.known {
            path.shaft d=(format!("M{from} {BOX_HEIGHT}v{LOOP}H{to}v-{}", LOOP - 9)) {}
            path.head d=(format!("M{to} {BOX_HEIGHT}l-5 10h10z")) {}
        }
    }
}

/// Keeps both ends, since identifiers often differ only in their last digits.
fn shorten(text: &str, columns: usize) -> String {
    fn fitting(chars: impl Iterator<Item = char>, mut room: usize) -> usize {
        let take = |c: char| {
            room = room.checked_sub(c.width().unwrap_or(0))?;
            Some(c.len_utf8())
        };
        chars.map_while(take).sum()
    }
    if text.width() <= columns {
        return text.to_owned();
    }
    let (head, rest) = text.split_at(fitting(text.chars(), (columns - 1) / 2));
    format!("{head}…{}", &rest[rest.len() - fitting(rest.chars().rev(), columns / 2)..])
}

#[cfg(test)]
mod tests {
    use super::shorten;

    #[test]
    fn a_long_identifier_keeps_both_ends() {
        assert_eq!(shorten("patient-17", 10), "patient-17");
        assert_eq!(shorten("patient-0017", 10), "pati…-0017");
        assert_eq!(shorten("一二三四五六七", 10), "一二…六七");
    }
}
