// What a drawing draws on: a list of marks, which grows downwards. A pen makes a picture of it.
//
// A point is [x, y] and a box is {x, y, width, height}, from the top left corner.

const INK = "#1b2027";
const SOFT = "#565f6b";
const RULE = "#dde1e6";
const WARM = "#c8431b";
const COOL = "#1768ac";
// Below this width a drawing stacks its panels.
const NARROW = 600;

class Sheet {
  // `detail` is the number of pixels to a unit.
  constructor(width, detail) {
    Object.assign(this, { width, detail, isNarrow: width < NARROW, height: 0 });
    this.marks = [];
    this.targets = [];
  }

  // Add room at the foot, and give the height at which it starts.
  extend(height) {
    const top = this.height;
    this.height += height;
    return top;
  }

  line(from, to, colour, { width = 1, dashes = [], opacity = 1 } = {}) {
    this.marks.push({ kind: "line", from, to, colour, width, dashes, opacity });
  }

  rectangle(box, colour) {
    this.marks.push({ kind: "rectangle", box, colour });
  }

  circles(centres, radius, { fill = "none", edge = "none", width = 1, opacity = 1 }) {
    this.marks.push({ kind: "circles", centres, radius, fill, edge, width, opacity });
  }

  // `image` is a canvas.
  raster(image, box) {
    this.marks.push({ kind: "raster", image, box });
  }

  // Write one line with its middle at height y, and give its box. Upright text reads upwards.
  write(text, x, y, style = {}) {
    const { align = "center", size = 12, colour = INK, room = Infinity } = style;
    const shown = fitted(legible(text), room, style);
    // Programs that open SVG agree on the baseline, but not on where a line's middle is.
    const drop = 0.35 * size;
    const at = style.isUpright ? [x + drop, y] : [x, y + drop];
    this.marks.push({ ...style, kind: "text", text: shown, at, align, size, colour });
    const [width, height] = [widthOf(shown, style), lineHeight(style)];
    const left = x - width * { left: 0, center: 0.5, right: 1 }[align];
    return { x: left, y: y - height / 2, width, height };
  }

  writeLines(lines, x, top, style = {}) {
    lines.forEach((line, k) => this.write(line, x, top + (k + 0.5) * lineHeight(style), style));
  }

  // Add all of a text at the foot, between `left` and `right`.
  paragraph(text, style = {}, left = 0, right = this.width) {
    const { align = "left" } = style;
    const lines = wrapped(text, right - left, style);
    const top = this.extend(lines.length * lineHeight(style) + 3);
    this.writeLines(lines, align === "left" ? left : (left + right) / 2, top, { ...style, align });
  }

  // `action` is told where in the box a click fell, as shares of its width and its height.
  onClick(box, action) {
    this.targets.push({ box, action });
  }

  click(x, y) {
    for (const { box, action } of this.targets) {
      const shares = [(x - box.x) / box.width, (y - box.y) / box.height];
      if (shares.every((share) => share >= 0 && share <= 1)) action(...shares);
    }
  }
}

// About `count` round numbers from low to high.
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    found.push(Number((k * step).toPrecision(6)));
  }
  return found;
}
