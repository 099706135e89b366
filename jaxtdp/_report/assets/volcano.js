// Every p-value against its effect, or with no effects against its rank.

const MOST_NAMED = 14;
const VOLCANO_MARGIN = { left: 50, right: 12 };
// No point lies this near the top, so that there is always room for a name.
const HEADROOM = 20;
// Beyond this −log10 p, a square root keeps the thresholds in view beside a few enormous values.
const MOST_LINEAR = 30;
const BENT_LEVELS = [0, 2, 5, 10, 20, 50, 100, 200, 300];
// With more points than this, they are drawn smaller.
const MOST_LARGE_DOTS = 2000;

// A cut-off's value, short enough to stand beside its line. `equals` goes before an exact one.
function cutOffText(value, equals) {
  const short = Number(value.toPrecision(4));
  return `${short === value ? equals : "≈ "}${withMinus(short)}`;
}

class Volcano {
  // The p-values ascend. Any that are NaN come last.
  constructor({ p, effects, names, effectName, directions }) {
    Object.assign(this, { effects, names, effectName, directions });
    const least = p.find((value) => value > 0) ?? 1;
    this.xs = effects ?? p.map((_, index) => Math.log10(index + 1));
    this.ys = p.map((value) => -Math.log10(Math.max(value, least)));
    const [low, high] = extent(this.xs.filter((_, point) => this.isDrawn(point)));
    this.farthest = Math.max(-low, high) || 1;
    this.highest = Math.max(this.ys[0] || 0, 1);
  }

  // A scene is {chosen, pBelow, effectCuts, picked}.
  show(scene) {
    this.scene = scene;
  }

  isDrawn(point) {
    return Number.isFinite(this.xs[point] + this.ys[point]);
  }

  draw(sheet) {
    if (this.effects) this.drawDirections(sheet);
    const frame = this.frameOn(sheet);
    const labels = new Labels(sheet, frame.area);
    this.drawAxes(sheet, frame);
    this.drawPoints(sheet, frame, labels);
    const named = this.roomForRings(sheet, frame, labels);
    this.drawCutOffs(sheet, frame, labels);
    this.drawNames(sheet, frame, labels, named);
  }

  drawDirections(sheet) {
    const [left, right] = [VOLCANO_MARGIN.left, sheet.width - VOLCANO_MARGIN.right];
    const room = (right - left) / 2 - 4;
    const down = wrapped(`← ${this.directions[0]}`, room, {}, 3);
    const up = wrapped(`${this.directions[1]}\u00a0→`, room, {}, 3);
    const top = 4 + sheet.extend(Math.max(down.length, up.length) * lineHeight({}) + 6);
    sheet.writeLines(down, left, top, { align: "left", colour: COOL });
    sheet.writeLines(up, right, top, { align: "right", colour: WARM });
  }

  // The plot's place and scales. They hold every point and every cut-off.
  frameOn(sheet) {
    const { pBelow, effectCuts } = this.scene;
    const [left, right] = [VOLCANO_MARGIN.left, sheet.width - VOLCANO_MARGIN.right];
    const height = sheet.isNarrow ? 260 : 360;
    const area = { x: left, y: sheet.extend(height), width: right - left, height };
    const bottom = area.y + height;
    const high = 1.06 * Math.max(this.farthest, ...effectCuts.map(Math.abs));
    const low = this.effects ? -high : -0.03 * high;
    const highest = Math.max(this.highest, pBelow > 0 ? -Math.log10(pBelow) : 0);
    const isBent = highest > MOST_LINEAR;
    const bend = isBent ? Math.sqrt : Number;
    const across = (x) => left + (area.width * (x - low)) / (high - low);
    const up = (y) => bottom - (height - HEADROOM) * bend(Math.max(y, 0) / highest);
    const centreOf = (point) => [across(this.xs[point]), up(this.ys[point])];
    return { area, left, right, bottom, low, high, highest, isBent, across, up, centreOf };
  }

  drawAxes(sheet, { area, left, right, bottom, low, high, highest, isBent, across, up }) {
    const levels = isBent ? BENT_LEVELS : ticks(0, highest, 6);
    for (const y of levels.filter((level) => level <= highest)) {
      sheet.line([left, up(y)], [right, up(y)], y ? "#eef0f3" : SOFT);
      sheet.write(y, left - 7, up(y), { align: "right", colour: SOFT });
    }
    for (const x of ticks(low, high, area.width / 60)) {
      sheet.line([across(x), bottom], [across(x), bottom + 4], SOFT);
      sheet.write(withMinus(x), across(x), bottom + 14, { colour: SOFT });
    }
    const upright = `−log₁₀ p${isBent ? " (square-root scale)" : ""}`;
    sheet.write(upright, 10, area.y + area.height / 2, { size: 13, isUpright: true });
    sheet.extend(25);
    const level = this.effects ? this.effectName : "log₁₀ of the rank";
    sheet.paragraph(level, { size: 13, align: "center" }, left, right);
  }

  drawPoints(sheet, { area, across, up }, labels) {
    const colours = ["#b4bac2", WARM, COOL];
    const colourOfPoint = new Uint8Array(this.xs.length);
    for (const point of this.scene.chosen) colourOfPoint[point] = this.effects?.[point] > 0 ? 1 : 2;
    const [radius, spot] = this.xs.length > MOST_LARGE_DOTS ? [1.6, 1.6] : [2.6, 0.5];
    // Of the points of one colour that fall on one spot, one is enough.
    const columns = Math.ceil(sheet.width / spot);
    const coloursOnSpot = new Uint8Array(columns * Math.ceil(area.height / spot + 2));
    const centres = colours.map(() => []);
    colourOfPoint.forEach((colour, point) => {
      if (!this.isDrawn(point)) return;
      const x = across(this.xs[point]);
      const y = up(this.ys[point]);
      const at = Math.round((y - area.y) / spot) * columns + Math.round(x / spot);
      if (coloursOnSpot[at] & (1 << colour)) return;
      coloursOnSpot[at] |= 1 << colour;
      centres[colour].push([x, y]);
      if (colour) labels.avoid(around([x, y], radius));
    });
    colours.forEach((fill, colour) => {
      sheet.circles(centres[colour], radius, { fill, opacity: 0.6 });
    });
  }

  // The points that may get a name, with the picked one first. Names keep clear of their rings.
  roomForRings(sheet, { centreOf }, labels) {
    const { chosen, picked } = this.scene;
    const top = chosen.slice(0, sheet.isNarrow ? MOST_NAMED / 2 : MOST_NAMED);
    const named = [...new Set([picked ?? [], ...top].flat())].filter((one) => this.isDrawn(one));
    for (const point of named) {
      labels.avoid(around(centreOf(point), point === picked ? 8 : 5));
      labels.avoid(around(centreOf(point), 1.5), POINTER);
    }
    return named;
  }

  drawCutOffs(sheet, { area, left, right, bottom, across, up }, labels) {
    const { pBelow, effectCuts } = this.scene;
    const cutOffs = effectCuts.map((cut) => {
      const x = across(cut);
      // The value stands on the line's outer side.
      const point = [x + BESIDE * Math.sign(cut), area.y + 7];
      return { name: cutOffText(cut, ""), ends: [[x, area.y], [x, bottom]], point };
    });
    if (pBelow > 0) {
      const y = up(-Math.log10(pBelow));
      const name = `p ${cutOffText(pBelow, "= ")}`;
      cutOffs.push({ name, ends: [[left, y], [right, y]], point: [right, y] });
    }
    for (const { ends } of cutOffs) {
      const [[x, y], [endX, endY]] = ends;
      sheet.line(...ends, SOFT, { dashes: [4, 3] });
      labels.avoid({ x, y, width: endX - x, height: endY - y });
    }
    for (const { name, point } of cutOffs) {
      labels.add(name, [point], { isNeeded: true, colour: SOFT });
    }
  }

  drawNames(sheet, { centreOf }, labels, named) {
    const { picked } = this.scene;
    for (const point of named) {
      const [centre, isPicked] = [centreOf(point), point === picked];
      const hasName = labels.add(this.names[point], [centre], {
        isNeeded: isPicked,
        isBold: isPicked,
      });
      if (isPicked) sheet.circles([centre], 5.5, { edge: INK, width: 2 });
      else if (hasName) sheet.circles([centre], 2.8, { edge: INK, width: 0.8 });
    }
    if (picked === null || this.isDrawn(picked)) return;
    const lacks = Number.isNaN(this.ys[picked]) ? "p-value" : `finite ${this.effectName}`;
    sheet.paragraph(`${this.names[picked]} has no ${lacks}, and is not drawn.`, { isBold: true });
  }
}
