// What slices and surfaces share: rows of panels, and the rasters in them.

const PANEL_GAP = 10;
const PANEL_CAPTION = 16;
// Enough for the panels of the screen and of a download.
const MOST_REMEMBERED = 24;

// Above each row lies a margin that is kept for names.
const nameMargin = (sheet) => (sheet.isNarrow ? 18 : 32);
const rowOverhead = (sheet) => nameMargin(sheet) + PANEL_CAPTION;

// A row is a list of things with a width and a height, in millimetres.
const rowWidth = (row) => row.reduce((sum, { width }) => sum + width, 0);
const rowHeight = (row) => Math.max(...row.map(({ height }) => height));

// The largest scale at which rows fit the sheet's width and, with their margins, this height.
function scaleToFit(sheet, rows, height) {
  const across = rows.map((row) => (sheet.width - PANEL_GAP * row.length) / rowWidth(row));
  const total = rows.reduce((sum, row) => sum + rowHeight(row), 0);
  return Math.min(...across, (height - rows.length * rowOverhead(sheet)) / total);
}

// Add a row at the sheet's foot. Each panel gains its box, its size in pixels, the height of the
// row's `foot`, and the width of the `slot` that it has to itself.
function addRow(sheet, row, scale) {
  const tallest = scale * rowHeight(row);
  const foot = sheet.extend(Math.ceil(tallest) + rowOverhead(sheet)) + nameMargin(sheet) + tallest;
  const gap = (sheet.width - scale * rowWidth(row)) / row.length;
  let x = gap / 2;
  return row.map((panel) => {
    const [width, height] = [scale * panel.width, scale * panel.height];
    const [columns, rows] = [width, height].map((size) => Math.ceil(size * sheet.detail));
    const box = { x, y: foot - (tallest + height) / 2, width, height };
    x += width + gap;
    return { ...panel, box, columns, rows, foot, slot: width + gap };
  });
}

// A colour as one number. A pixel at a time is several times faster than its four bytes.
const pixelOf = (rgba) => new Uint32Array(Uint8Array.from(rgba).buffer)[0];
const GREY_PIXELS = Uint32Array.from({ length: 256 }, (_, k) => pixelOf([k, k, k, k ? 255 : 0]));

// A canvas of these pixels, which are a typed array of 32 bits.
function imageOf(pixels, columns) {
  const data = new ImageData(new Uint8ClampedArray(pixels.buffer), columns);
  const canvas = Object.assign(element("canvas"), { width: data.width, height: data.height });
  canvas.getContext("2d").putImageData(data, 0, 0);
  return canvas;
}

// What `make` gave for this key, if the Map `memory` still holds it.
function remembered(memory, key, make) {
  const value = memory.get(key) ?? make();
  memory.delete(key);
  memory.set(key, value);
  if (memory.size > MOST_REMEMBERED) memory.delete(memory.keys().next().value);
  return value;
}

// For each owner of the `covered` pixels, which ascend: its innermost, and how deep that lies.
function innermost(owners, covered, columns) {
  const depths = new Uint16Array(owners.length);
  const found = new Map();
  const depthOf = (pixel, owner) => (owners[pixel] === owner ? depths[pixel] : 0);
  // The way to the edge runs up and left, or else down and right.
  for (const pixel of covered) {
    const owner = owners[pixel];
    depths[pixel] = 1 + Math.min(depthOf(pixel - 1, owner), depthOf(pixel - columns, owner));
  }
  for (const pixel of covered.slice().reverse()) {
    const owner = owners[pixel];
    const onwards = 1 + Math.min(depthOf(pixel + 1, owner), depthOf(pixel + columns, owner));
    const depth = (depths[pixel] = Math.min(depths[pixel], onwards));
    if (depth > (found.get(owner)?.depth ?? 0)) found.set(owner, { pixel, depth });
  }
  return found;
}

// The pixels within `reach` outside those of the `covered` whose place is a member.
function outlineOf(places, covered, columns, isMember, reach) {
  const isInside = (pixel) => places[pixel] >= 0 && isMember[places[pixel]];
  const outline = [];
  for (const pixel of covered) {
    if (!isInside(pixel)) continue;
    const isAmidRow = isInside(pixel - 1) && isInside(pixel + 1);
    if (isAmidRow && isInside(pixel - columns) && isInside(pixel + columns)) continue;
    const column = pixel % columns;
    const [first, last] = [Math.max(-reach, -column), Math.min(reach, columns - 1 - column)];
    for (let down = -reach; down <= reach; down++) {
      for (let across = first; across <= last; across++) {
        const near = pixel + down * columns + across;
        if (near >= 0 && near < places.length && !isInside(near)) outline.push(near);
      }
    }
  }
  return outline;
}
