// The bounds of sets or regions as bars, with their baselines.

const AT_ONCE_COLOUR = "#1f6aa5";
const ALONE_COLOUR = "#b3d1ea";
const PICKED_WASH = "#fdf0cf";
const BAR_HEIGHT = 13;
const OVERALL_STYLE = { width: 1.5, dashes: [5, 3] };

class Bars {
  // `overall` is the TDP bound of all genes, or null. `key` names the dark and the pale bars.
  constructor({ overall, overallName, axis, key }) {
    Object.assign(this, { overall, overallName, axis, key });
  }

  // A bar is {name, size, atOnce, bound, random}.
  show({ bars, picked }) {
    Object.assign(this, { bars, picked });
    const share = ({ atOnce, bound, size }) => Math.max(atOnce, bound) / size || 0;
    const shares = bars.flatMap((bar) => [share(bar), bar.random ?? 0]);
    this.top = Math.min(Math.max(...shares, this.overall ?? 0, 0.05) * 1.05, 1);
  }

  countOf({ atOnce, bound, size }) {
    const alone = this.key.alone === null ? "" : ` (${counted(bound)})`;
    return `${counted(atOnce)}${alone} of ${counted(size)}`;
  }

  draw(sheet) {
    if (!this.bars.length) {
      const middle = sheet.extend(60) + 30;
      sheet.write("There is nothing to draw.", sheet.width / 2, middle, { colour: SOFT });
      return;
    }
    const { left, right, rows } = this.layOut(sheet);
    const across = (share) => left + ((right - left) * share) / this.top;
    const [top, bottom] = [rows[0].box.y, sheet.extend(22)];
    if (this.picked !== null) sheet.rectangle(rows[this.picked].box, PICKED_WASH);
    // On a narrow screen each name stands above its bar, and lines would run through it.
    const spans = sheet.isNarrow ? rows.map(({ y }) => [y - 8, y + 8]) : [[top, bottom]];
    const drawUpright = (x, ...style) => {
      for (const [from, to] of spans) sheet.line([x, from], [x, to], ...style);
    };
    for (const percent of ticks(0, 100 * this.top, 6)) {
      drawUpright(across(percent / 100), RULE);
      sheet.write(`${percent}%`, across(percent / 100), bottom + 11, { colour: SOFT });
    }
    for (const row of rows) this.drawRow(sheet, row, across);
    if (this.overall !== null) drawUpright(across(this.overall), WARM, OVERALL_STYLE);
    sheet.paragraph(this.axis, { align: "center" }, left, right);
    this.drawKey(sheet, left);
  }

  // The ends of the axis, and for each row its box, its name's lines and its bar's height.
  layOut(sheet) {
    const { width, isNarrow } = sheet;
    // As if each were picked, so that a pick moves nothing.
    const style = { size: isNarrow ? 11 : 12, isBold: true };
    const widest = (text) => Math.max(...this.bars.map((bar) => widthOf(text(bar), style)));
    const countRoom = widest((bar) => this.countOf(bar)) + 16;
    const left = isNarrow ? 12 : Math.min(widest((bar) => bar.name) + 16, 0.4 * width);
    const right = width - (isNarrow ? 18 : countRoom);
    sheet.extend(6);
    const rows = this.bars.map((bar, index) => {
      const lines = wrapped(bar.name, isNarrow ? right - left - countRoom : left - 14, style, 2);
      const nameHeight = Math.max(lines.length, 1) * lineHeight(style);
      const height = nameHeight + (isNarrow ? BAR_HEIGHT + 5 : 9);
      const box = { x: 0, y: sheet.extend(height), width, height };
      const y = box.y + (isNarrow ? height - 2 - BAR_HEIGHT / 2 : height / 2);
      return { bar, lines, box, y, style: { ...style, isBold: index === this.picked } };
    });
    return { left, right, rows };
  }

  drawRow(sheet, { bar, lines, box, y, style }, across) {
    const [left, right] = [across(0), across(this.top)];
    const length = (count) => across(count / bar.size || 0) - left;
    if (this.key.alone !== null) this.drawBar(sheet, left, y, length(bar.bound), ALONE_COLOUR);
    this.drawBar(sheet, left, y, length(bar.atOnce), AT_ONCE_COLOUR);
    if (bar.random !== null) this.markRandom(sheet, across(bar.random), y);
    const [count, soft] = [this.countOf(bar), { ...style, colour: SOFT }];
    if (sheet.isNarrow) {
      sheet.writeLines(lines, left, box.y + 2, { ...style, align: "left" });
      sheet.write(count, right, y - BAR_HEIGHT - 1, { ...soft, align: "right" });
    } else {
      sheet.writeLines(lines, left - 10, box.y + 4.5, { ...style, align: "right" });
      sheet.write(count, right + 12, y, { ...soft, align: "left" });
    }
  }

  drawKey(sheet, left) {
    // Write an entry, and give the height for its symbol.
    const entry = (text) => {
      const middle = sheet.height + lineHeight({ size: 11 }) / 2;
      sheet.paragraph(text, { size: 11 }, left + 26);
      return middle;
    };
    const { atOnce, alone } = this.key;
    sheet.extend(4);
    this.drawBar(sheet, left, entry(atOnce), 20, AT_ONCE_COLOUR);
    if (alone !== null) this.drawBar(sheet, left, entry(alone), 20, ALONE_COLOUR);
    if (this.bars.some((bar) => bar.random !== null)) {
      this.markRandom(sheet, left + 10, entry("Random sets of its size (no guarantee)"));
    }
    if (this.overall === null) return;
    const y = entry(this.overallName);
    sheet.line([left, y], [left + 20, y], WARM, OVERALL_STYLE);
  }

  drawBar(sheet, x, y, width, colour) {
    sheet.rectangle({ x, y: y - BAR_HEIGHT / 2, width, height: BAR_HEIGHT }, colour);
  }

  markRandom(sheet, x, y) {
    sheet.circles([[x, y]], 4, { fill: "#fff", edge: INK, width: 1.5 });
  }
}
