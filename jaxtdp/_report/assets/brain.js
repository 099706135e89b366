// Clusters or regions on slices, on hemispheres or on both, with the key to their colours.
//
// A space maps each voxel or vertex to a place of the page, or else to a negative number.
const UNTESTED = -2;

// From a TDP bound just above 0 to one of 1.
const WARM_RAMP = [[255, 208, 96], [244, 125, 32], [204, 38, 28], [122, 4, 30]];
const COOL_RAMP = [[150, 226, 240], [54, 164, 226], [28, 92, 200], [30, 26, 128]];
// A bound of 0 leaves only a tint.
const TINTS = new Map([[WARM_RAMP, [236, 178, 150, 125]], [COOL_RAMP, [150, 186, 232, 125]]]);
const OUTLINE_PIXEL = pixelOf([0, 0, 0, 255]);
const KEY_STEPS = 50;
// The most height that a view gets: on a wide sheet, and on a narrow one alone or with another.
const VIEW_HEIGHT = { wide: 500, alone: 360, shared: 230 };
// A dot at the end of a leader would hide a set that is less deep than this.
const LEAST_DOTTED = 3;
// Among more sets than this, those with a bound of 0 go without a name.
const FEW_SETS = 12;
// Room for names is looked for until this many sets have found none.
const MOST_MISSES = 20;

function alongRamp(ramp, share) {
  const position = share * (ramp.length - 1);
  const low = Math.min(Math.floor(position), ramp.length - 2);
  return ramp[low].map((value, k) => value + (position - low) * (ramp[low + 1][k] - value));
}

function colourOf({ bound, members, sign }) {
  const ramp = sign < 0 ? COOL_RAMP : WARM_RAMP;
  return bound ? [...alongRamp(ramp, bound / members.length), 255] : TINTS.get(ramp);
}

// A view's draw(sheet, height) draws the ground, and gives its panels: those of addRow, with
// each pixel's place in `places`, and perhaps a `caption` and the letters of its two `ends`.
class BrainPicture {
  // `sides` names the positive and the negative sign, as far as the tests have them.
  constructor({ space, places, sides, scaleName }) {
    Object.assign(this, { sides, scaleName });
    this.owners = new Int32Array(places);
    this.slices = space.volume ? new Slices(space.volume) : null;
    const surfaces = space.hemispheres ? new Surfaces(space.hemispheres) : null;
    this.views = [surfaces, this.slices].filter(Boolean);
  }

  // A set is {label, bound, members, sign}. Its first member is where the slices go.
  show({ sets, leading, picked }) {
    Object.assign(this, { sets, picked });
    // Where sets overlap the lowest bound shows, unless one of them is picked.
    const share = (index) => sets[index].bound / sets[index].members.length || 0;
    const order = [...sets.keys()].sort((a, b) => share(b) - share(a));
    if (picked !== null) order.push(picked);
    this.owners.fill(-1);
    for (const index of order) {
      for (const place of sets[index].members) this.owners[place] = index;
    }
    this.colours = new Uint32Array(Uint8Array.from(sets.flatMap(colourOf)).buffer);
    // These are outlined, and always named.
    this.marked = new Map();
    for (const index of [picked, leading].filter((one) => one !== null)) {
      const isMember = new Uint8Array(this.owners.length);
      for (const place of sets[index].members) isMember[place] = 1;
      this.marked.set(index, isMember);
    }
    this.slices?.keepInView([...this.marked.keys()].map((index) => sets[index].members[0]));
  }

  draw(sheet) {
    const top = sheet.height;
    const { wide, alone, shared } = VIEW_HEIGHT;
    const height = !sheet.isNarrow ? wide : this.views.length > 1 ? shared : alone;
    const panels = this.views.flatMap((view) => view.draw(sheet, height));
    const area = { x: 0, y: top, width: sheet.width, height: sheet.height - top };
    const labels = new Labels(sheet, area);
    const sightings = panels.flatMap((panel) => this.overlay(sheet, panel, labels));
    for (const panel of panels) this.annotate(panel, labels);
    this.drawNames(sheet, labels, sightings);
    this.drawKey(sheet);
  }

  // Colour a panel's sets, and give for each where its name may point: {owner, point, depth}.
  overlay(sheet, { places, columns, rows, box }, labels) {
    const [across, down] = [box.width / columns, box.height / rows];
    const xOf = (pixel) => box.x + across * ((pixel % columns) + 0.5);
    const yOf = (pixel) => box.y + down * (Math.floor(pixel / columns) + 0.5);
    const owners = new Int32Array(places.length);
    const covered = [];
    const pixels = new Uint32Array(places.length);
    const paint = (pixel, colour) => {
      pixels[pixel] = colour;
      labels.avoidPoint(xOf(pixel), yOf(pixel));
    };
    for (let pixel = 0; pixel < places.length; pixel++) {
      owners[pixel] = places[pixel] < 0 ? -1 : this.owners[places[pixel]];
      if (owners[pixel] >= 0) covered.push(pixel);
    }
    for (const pixel of covered) paint(pixel, this.colours[owners[pixel]]);
    const found = innermost(owners, covered, columns);
    for (const [index, isMember] of this.marked) {
      const reach = Math.round(sheet.detail * (index === this.picked ? 1.5 : 0.5));
      const outline = outlineOf(places, covered, columns, isMember, reach);
      for (const pixel of outline) paint(pixel, OUTLINE_PIXEL);
      // Of a set that lies under others, only the outline shows.
      if (outline.length && !found.has(index)) found.set(index, { pixel: outline[0], depth: 0 });
    }
    if (found.size) sheet.raster(imageOf(pixels, columns), box);
    return Array.from(found, ([owner, { pixel, depth }]) => {
      return { owner, depth: depth * across, point: [xOf(pixel), yOf(pixel)] };
    });
  }

  // A panel's caption, between the letters of its ends if there is room for them.
  annotate({ box, slot, foot, caption, ends }, labels) {
    if (!caption) return;
    const [middle, y] = [box.x + box.width / 2, foot + 8];
    const style = { size: box.width < 150 ? 10 : 11, colour: SOFT, room: slot - 4 };
    labels.write(caption, middle, y, style);
    const spread = Math.max(0.38 * box.width, widthOf(caption, style) / 2 + 8);
    if (!ends || spread + 5 > slot / 2) return;
    labels.write(ends[0], middle - spread, y, { ...style, isBold: true });
    labels.write(ends[1], middle + spread, y, { ...style, isBold: true });
  }

  // Each set is named once, where it shows best: the marked ones, then the highest bounds.
  drawNames(sheet, labels, sightings) {
    const { sets, marked } = this;
    const pointsOf = new Map();
    const dotted = new Set();
    for (const { owner, point, depth } of sightings.sort((a, b) => b.depth - a.depth)) {
      if (depth >= LEAST_DOTTED) dotted.add(point);
      pointsOf.set(owner, [...(pointsOf.get(owner) ?? []), point]);
    }
    const others = [...pointsOf.keys()]
      .filter((index) => !marked.has(index) && (sets[index].bound || sets.length <= FEW_SETS))
      .sort((a, b) => sets[b].bound - sets[a].bound);
    let misses = 0;
    for (const index of [...marked.keys(), ...others]) {
      const [{ label }, isNeeded] = [sets[index], marked.has(index)];
      const points = pointsOf.get(index)?.slice(0, 3) ?? [];
      const point = labels.add(label, points, { isNeeded, isBold: isNeeded });
      if (dotted.has(point)) sheet.circles([point], 1.3, { fill: INK, edge: "#fff", width: 0.5 });
      if (point) continue;
      if (isNeeded) sheet.paragraph(`Not in view: ${label}`, { size: 11, isBold: true });
      else if (++misses === MOST_MISSES) break;
    }
  }

  drawKey(sheet) {
    const all = [[COOL_RAMP, this.sides.negative], [WARM_RAMP, this.sides.positive]];
    const shown = all.filter(([, side]) => side !== null);
    const each = Math.min(sheet.width / shown.length, 330);
    const style = { size: 11, align: "left" };
    const keys = shown.map(([ramp, side]) => {
      const heading = side ? `${side}: ${this.scaleName}` : this.scaleName;
      return { ramp, lines: wrapped(heading, each - 12, style) };
    });
    sheet.extend(4 + lineHeight(style) * Math.max(...keys.map(({ lines }) => lines.length)));
    const top = sheet.extend(27);
    keys.forEach(({ ramp, lines }, index) => {
      const left = (sheet.width - each * keys.length) / 2 + each * index + 8;
      sheet.writeLines(lines, left, top - lineHeight(style) * lines.length, style);
      this.drawRamp(sheet, ramp, { x: left + 28, y: top + 2, width: each - 50, height: 9 });
    });
  }

  drawRamp(sheet, ramp, box) {
    const { x, y, width } = box;
    const asText = (rgb) => `rgb(${rgb.map(Math.round)})`;
    const [red, green, blue, alpha] = TINTS.get(ramp);
    const onGrey = [red, green, blue].map((value) => 207 + ((value - 207) * alpha) / 255);
    sheet.rectangle({ ...box, x: x - 28, width: 18 }, asText(onGrey));
    for (let step = 0; step < KEY_STEPS; step++) {
      // Each step runs to the end, under those that follow, so that no seam shows.
      const start = (width * step) / KEY_STEPS;
      const colour = asText(alongRamp(ramp, step / (KEY_STEPS - 1)));
      sheet.rectangle({ ...box, x: x + start, width: width - start }, colour);
    }
    const small = { size: 11, colour: SOFT };
    sheet.write("0", x - 19, y + 17, small);
    sheet.write(">0", x, y + 17, { ...small, align: "left" });
    sheet.write("50%", x + width / 2, y + 17, small);
    sheet.write("100%", x + width, y + 17, { ...small, align: "right" });
  }
}
