// Slices of a volume along the world's axes, with the subject's left on the left.

// For a slice across each axis: the axes that run rightwards and upwards, and their two ends.
const PLANES = [
  { right: 1, up: 2, ends: ["P", "A"] },
  { right: 0, up: 2, ends: ["L", "R"] },
  { right: 0, up: 1, ends: ["L", "R"] },
];
const [SLICES_IN_STRIP, SLICES_IN_NARROW_STRIP] = [8, 2];

const applied = (affine, point) =>
  affine.map((row) => row[0] * point[0] + row[1] * point[1] + row[2] * point[2] + row[3]);

class Slices {
  // `grid` and `underlay` are {shape, toVoxel, values}. `box` is the world's two corners to show.
  constructor({ grid, underlay, toWorld, box, isOriented }) {
    Object.assign(this, { grid, underlay, toWorld, box, isOriented });
    this.cursor = box[0].map((low, axis) => (low + box[1][axis]) / 2);
    this.memory = new Map();
  }

  // Some slice passes through each of these places. The cursor follows the first when it changes.
  keepInView(places) {
    const points = places.map((place) => this.pointOf(place));
    if (places[0] !== this.focus) this.cursor = points[0] ?? this.cursor;
    this.focus = places[0];
    this.levels = points.filter(Boolean).map((point) => point[2]);
  }

  // Null for a place that lies on a surface.
  pointOf(place) {
    const position = this.grid.values.indexOf(place);
    if (position < 0) return null;
    const [, rows, layers] = this.grid.shape;
    const voxel = [position / layers / rows, (position / layers) % rows, position % layers];
    return applied(this.toWorld, voxel.map(Math.floor));
  }

  span(axis) {
    return this.box[1][axis] - this.box[0][axis];
  }

  slice(axis, at, isMain) {
    const { right, up } = PLANES[axis];
    return { axis, at, isMain, width: this.span(right), height: this.span(up) };
  }

  // Even steps from the bottom to the top, of which the nearest give way to the levels in view.
  strip(count) {
    const even = Array.from({ length: count }, (_, k) => {
      return this.box[0][2] + (0.18 + (0.72 * (k + 0.5)) / count) * this.span(2);
    });
    const needed = new Set(this.levels.filter((level) => level !== this.cursor[2]));
    for (const level of needed) {
      even.sort((a, b) => Math.abs(a - level) - Math.abs(b - level)).shift();
    }
    return [...even, ...needed].sort((a, b) => a - b).map((at) => this.slice(2, at, false));
  }

  // Three slices through the cursor, and then the strip.
  draw(sheet, height) {
    const main = [0, 1, 2].map((axis) => this.slice(axis, this.cursor[axis], true));
    const strip = this.strip(sheet.isNarrow ? SLICES_IN_NARROW_STRIP : SLICES_IN_STRIP);
    const rowsAndShares = sheet.isNarrow
      ? [[main.slice(0, 2), 0.5], [[main[2], ...strip], 0.5]]
      : [[main, 0.66], [strip, 0.34]];
    return rowsAndShares
      .flatMap(([row, share]) => addRow(sheet, row, scaleToFit(sheet, [row], share * height)))
      .map((panel) => this.drawPanel(sheet, panel));
  }

  drawPanel(sheet, panel) {
    const { axis, at, box, columns } = panel;
    const key = `${axis} ${at} ${columns}`;
    const { places, grounds } = remembered(this.memory, key, () => this.seen(panel));
    for (const ground of grounds) sheet.raster(ground, box);
    if (panel.isMain) this.drawCursor(sheet, panel);
    sheet.onClick(box, (across, down) => (this.cursor = this.pointIn(panel, across, down)));
    if (!this.isOriented) return { ...panel, places };
    const caption = `${"xyz"[axis]} = ${withMinus(Math.round(at))}`;
    return { ...panel, places, caption, ends: PLANES[axis].ends };
  }

  // The world point at shares of a panel's width and height, from its top left corner.
  pointIn({ axis, at }, across, down) {
    const { right, up } = PLANES[axis];
    const point = [at, at, at];
    point[right] = this.box[0][right] + across * this.span(right);
    point[up] = this.box[1][up] - down * this.span(up);
    return point;
  }

  // The nearest voxel's value at each pixel.
  sample({ shape, toVoxel, values }, panel, [columns, rows], outside) {
    const voxelAt = (column, row) =>
      applied(toVoxel, this.pointIn(panel, (column + 0.5) / columns, (row + 0.5) / rows));
    const raster = new Int32Array(columns * rows).fill(outside);
    const step = voxelAt(1, 0).map((value, k) => value - voxelAt(0, 0)[k]);
    for (let row = 0; row < rows; row++) {
      const start = voxelAt(0, row);
      for (let column = 0; column < columns; column++) {
        const i = Math.round(start[0] + column * step[0]);
        const j = Math.round(start[1] + column * step[1]);
        const k = Math.round(start[2] + column * step[2]);
        if (i < 0 || j < 0 || k < 0 || i >= shape[0] || j >= shape[1] || k >= shape[2]) continue;
        raster[row * columns + column] = values[(i * shape[1] + j) * shape[2] + k];
      }
    }
    return raster;
  }

  // Each pixel's place, and the images under the sets: the tested voxels, and the template.
  seen(panel) {
    const places = this.sample(this.grid, panel, [panel.columns, panel.rows], UNTESTED);
    const pale = pixelOf(this.underlay ? [241, 242, 244, 255] : [208, 211, 216, 255]);
    const tested = places.map((place) => (place === UNTESTED ? 0 : pale));
    const grounds = [imageOf(tested, panel.columns)];
    if (this.underlay) {
      // The template has a voxel to a millimetre.
      const size = [panel.width, panel.height].map(Math.round);
      const greys = this.sample(this.underlay, panel, size, 0);
      grounds.push(imageOf(greys.map((grey) => GREY_PIXELS[grey]), size[0]));
    }
    return { places, grounds };
  }

  drawCursor(sheet, { axis, box: { x, y, width, height } }) {
    const { right, up } = PLANES[axis];
    const across = x + (width * (this.cursor[right] - this.box[0][right])) / this.span(right);
    const down = y + (height * (this.box[1][up] - this.cursor[up])) / this.span(up);
    // Dotted, so that it is not taken for a leader.
    const faint = { width: 0.6, opacity: 0.45, dashes: [1.5, 2] };
    sheet.line([across, y], [across, y + height], INK, faint);
    sheet.line([x, down], [x + width, down], INK, faint);
  }
}
