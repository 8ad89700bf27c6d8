//! Packs rectangles in reading order, in rows that make a block a little wider than high.

use kurbo::{Point, Rect, Size};

/// A row this wide fits a screen, so it is not worth breaking.
const SCREEN_WIDTH: f64 = 900.0;

/// A cell for each size, as high as its row, and the size of the block.
pub fn pack(sizes: &[Size], gap: f64) -> (Vec<Rect>, Size) {
    let area: f64 = sizes.iter().map(|size| (size.width + gap) * (size.height + gap)).sum();
    let limit = sizes.iter().map(|size| size.width).fold((2.0 * area).sqrt().max(SCREEN_WIDTH), f64::max);
    let (mut cells, mut block) = (Vec::with_capacity(sizes.len()), Size::ZERO);
    let mut rest = sizes;
    while !rest.is_empty() {
        let mut right = -gap;
        let fits = |size: &&Size| {
            right += gap + size.width;
            right <= limit
        };
        let (row, later) = rest.split_at(rest.iter().take_while(fits).count().max(1));
        let height = row.iter().map(|size| size.height).fold(0.0, f64::max);
        let mut corner = Point::new(0.0, if cells.is_empty() { 0.0 } else { block.height + gap });
        for size in row {
            cells.push(Rect::from_origin_size(corner, (size.width, height)));
            corner.x += size.width + gap;
        }
        block = Size::new(block.width.max(corner.x - gap), corner.y + height);
        rest = later;
    }
    (cells, block)
}
