// Names that keep off each other and off the data, each tied to its point by a leader line.

// Room is kept track of in square cells of this side.
const CELL = 2;
// What a cell holds. A name needs free cells. A leader may cross the data, but not a POINTER,
// which is another leader or a point that may get one.
const [FREE, DATA, POINTER, WRITING] = [0, 1, 2, 3];
const LABEL_STYLE = { size: 11, hasHalo: true };
const LABEL_PADDING = 2;
const NAME_GAP = 6;
// A name that stands this close to its point needs no leader.
const BESIDE = 5;
// A name is tried on rings round its point, with about this step between tries.
const SEARCH_STEP = 4;
const USUAL_FORM = { room: 150, mostLines: 2, reach: 110 };
// For a name that is needed: the share of the area's width, and the lines, that it may take.
const LAST_RESORTS = [[0.6, 1], [0.3, 4], [0.3, 1], [0.15, 1]];

const around = ([x, y], reach) => ({
  x: x - reach,
  y: y - reach,
  width: 2 * reach,
  height: 2 * reach,
});

class Labels {
  // Names stay inside the box `area`.
  constructor(sheet, area) {
    Object.assign(this, { sheet, area });
    this.columns = Math.floor(area.width / CELL) + 1;
    this.cells = new Uint8Array(this.columns * (Math.floor(area.height / CELL) + 1));
  }

  cellAt(x, y) {
    const { area } = this;
    const column = Math.floor(clamped(x - area.x, 0, area.width) / CELL);
    return Math.floor(clamped(y - area.y, 0, area.height) / CELL) * this.columns + column;
  }

  // Whether `test` holds of every cell under a box.
  everyCell({ x, y, width, height }, test) {
    const first = this.cellAt(x, y);
    const across = this.cellAt(x + width, y) - first;
    const last = this.cellAt(x, y + height);
    for (let start = first; start <= last; start += this.columns) {
      for (let cell = start; cell <= start + across; cell++) if (!test(cell)) return false;
    }
    return true;
  }

  avoidPoint(x, y) {
    this.cells[this.cellAt(x, y)] ||= DATA;
  }

  avoid(box, content = DATA) {
    this.everyCell(box, (cell) => (this.cells[cell] = Math.max(this.cells[cell], content)));
  }

  // With a gap at each end, or two names side by side would read as one.
  avoidWriting(box) {
    this.avoid({ ...box, x: box.x - NAME_GAP, width: box.width + 2 * NAME_GAP });
    this.avoid(box, WRITING);
  }

  // Write at a fixed place, as a sheet does, and keep names and leaders off it.
  write(...what) {
    this.avoidWriting(this.sheet.write(...what));
  }

  // Name the first of `points` that has room near it, and give that point if there is one.
  // A name that is needed goes as far as it must, and then gets shorter.
  add(name, points, { isNeeded = false, ...given } = {}) {
    const style = { ...LABEL_STYLE, ...given };
    const { width, height } = this.area;
    const lastResorts = LAST_RESORTS.map(([share, mostLines]) => {
      return { room: share * width, mostLines, reach: Math.hypot(width, height) };
    });
    const forms = isNeeded ? [{ ...USUAL_FORM, mostLines: 4 }, ...lastResorts] : [USUAL_FORM];
    for (const { room, mostLines, reach } of forms) {
      const lines = wrapped(name, room, style, mostLines);
      const size = {
        width: Math.max(0, ...lines.map((line) => widthOf(line, style))) + 2 * LABEL_PADDING,
        height: lines.length * lineHeight(style) + LABEL_PADDING,
      };
      for (const point of points) {
        const box = this.nearestRoom(point, size, reach, isNeeded ? WRITING : POINTER);
        if (!box) continue;
        this.draw(lines, box, point, style);
        return point;
      }
    }
    return null;
  }

  // A free box, to which a leader can run without meeting `obstacle` or worse.
  nearestRoom(point, { width, height }, reach, obstacle) {
    const { area, cells } = this;
    const isFree = (cell) => cells[cell] === FREE;
    // A point's own ring is no obstacle.
    const isPassable = (cell, step) => cells[cell] < (step > BESIDE ? obstacle : WRITING);
    for (let radius = SEARCH_STEP; radius <= reach; radius += SEARCH_STEP) {
      const turns = 8 * Math.ceil(radius / SEARCH_STEP / 2);
      for (let turn = 0; turn < turns; turn++) {
        const angle = (2 * Math.PI * turn) / turns;
        const [dx, dy] = [radius * Math.cos(angle), -radius * Math.sin(angle)];
        // The box lies beyond the ring, and touches it.
        const longer = Math.max(Math.abs(dx), Math.abs(dy));
        const x = point[0] + dx + ((dx / longer - 1) * width) / 2;
        const y = point[1] + dy + ((dy / longer - 1) * height) / 2;
        const box = {
          x: clamped(x, area.x, area.x + area.width - width),
          y: clamped(y, area.y, area.y + area.height - height),
          width,
          height,
        };
        if (!this.everyCell(box, isFree)) continue;
        if (this.leaderCells(point, box).every(isPassable)) return box;
      }
    }
    return null;
  }

  // A leader meets the middle of a box's side, unless it comes from straight above or below.
  leaderEnd([x, y], box) {
    const nearest = clamped(x, box.x, box.x + box.width);
    if (nearest === x) return [x, clamped(y, box.y, box.y + box.height)];
    return [nearest, box.y + box.height / 2];
  }

  leaderCells([x, y], box) {
    const [endX, endY] = this.leaderEnd([x, y], box);
    const steps = Math.ceil(Math.hypot(endX - x, endY - y));
    const cells = [];
    for (let step = 0; step < steps; step++) {
      cells.push(this.cellAt(x + ((endX - x) * step) / steps, y + ((endY - y) * step) / steps));
    }
    return cells;
  }

  draw(lines, box, point, style) {
    const end = this.leaderEnd(point, box);
    if (Math.hypot(end[0] - point[0], end[1] - point[1]) > BESIDE) {
      // The pale edge keeps it visible on dark colours.
      this.sheet.line(point, end, "#fff", { width: 1.6, opacity: 0.6 });
      this.sheet.line(point, end, INK, { width: 0.6 });
    }
    for (const cell of this.leaderCells(point, box)) {
      // Two cells wide, or another leader could slip through diagonally.
      for (const one of [cell, cell + 1]) this.cells[one] = Math.max(this.cells[one], POINTER);
    }
    this.avoidWriting(box);
    this.sheet.writeLines(lines, box.x + box.width / 2, box.y + LABEL_PADDING / 2, style);
  }
}
