// The two pens that make a picture of a sheet. Each has a method for every kind of mark.

const HALO_WIDTH = 3;
const SVG_SPACE = "http://www.w3.org/2000/svg";
const XLINK_SPACE = "http://www.w3.org/1999/xlink";

// Size a canvas, fill it with white, and give its context.
function blank(canvas, width, height) {
  Object.assign(canvas, { width: Math.round(width), height: Math.round(height) });
  const context = canvas.getContext("2d");
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  return context;
}

class CanvasPen {
  constructor({ width, height, detail, marks }, canvas) {
    this.canvas = canvas;
    this.context = blank(canvas, width * detail, height * detail);
    this.context.scale(detail, detail);
    for (const mark of marks) {
      this.context.save();
      this[mark.kind](mark);
      this.context.restore();
    }
  }

  line({ from, to, colour, width, dashes, opacity }) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity });
    context.setLineDash(dashes);
    context.beginPath();
    context.moveTo(...from);
    context.lineTo(...to);
    context.stroke();
  }

  rectangle({ box, colour }) {
    this.context.fillStyle = colour;
    this.context.fillRect(box.x, box.y, box.width, box.height);
  }

  circles({ centres, radius, fill, edge, width, opacity }) {
    const { context } = this;
    Object.assign(context, { fillStyle: fill, strokeStyle: edge });
    Object.assign(context, { lineWidth: width, globalAlpha: opacity });
    for (const [x, y] of centres) {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      if (fill !== "none") context.fill();
      if (edge !== "none") context.stroke();
    }
  }

  raster({ image, box }) {
    this.context.drawImage(image, box.x, box.y, box.width, box.height);
  }

  text(mark) {
    const { context } = this;
    Object.assign(context, { font: fontOf(mark), textAlign: mark.align, fillStyle: mark.colour });
    Object.assign(context, { strokeStyle: "#fff", lineWidth: HALO_WIDTH, lineJoin: "round" });
    context.translate(...mark.at);
    if (mark.isUpright) context.rotate(-Math.PI / 2);
    if (mark.hasHalo) context.strokeText(mark.text, 0, 0);
    context.fillText(mark.text, 0, 0);
  }
}

// It keeps to SVG 1.1 and to plain attributes, which drawing programs all read.
class SvgPen {
  constructor({ width, height, marks }, millimetres) {
    this.root = this.add(null, "svg", {
      width: `${millimetres}mm`,
      height: `${((millimetres * height) / width).toFixed(2)}mm`,
      viewBox: `0 0 ${width} ${height}`,
      "font-family": FONT_FAMILY,
    });
    this.rectangle({ box: { x: 0, y: 0, width, height }, colour: "#fff" });
    for (const mark of marks) this[mark.kind](mark);
  }

  get source() {
    const markup = new XMLSerializer().serializeToString(this.root);
    return `<?xml version="1.0" encoding="UTF-8"?>\n${markup}\n`;
  }

  add(parent, tag, attributes) {
    const made = document.createElementNS(SVG_SPACE, tag);
    for (const [name, value] of Object.entries(attributes)) {
      made.setAttribute(name, typeof value === "number" ? Math.round(100 * value) / 100 : value);
    }
    parent?.append(made);
    return made;
  }

  line({ from: [x1, y1], to: [x2, y2], colour, width, dashes, opacity }) {
    const style = { stroke: colour, "stroke-width": width, "stroke-opacity": opacity };
    if (dashes.length) style["stroke-dasharray"] = dashes.join(" ");
    this.add(this.root, "line", { x1, y1, x2, y2, ...style });
  }

  rectangle({ box: { x, y, width, height }, colour }) {
    this.add(this.root, "rect", { x, y, width, height, fill: colour });
  }

  circles({ centres, radius, fill, edge, width, opacity }) {
    const style = { fill, "fill-opacity": opacity, stroke: edge, "stroke-width": width };
    const group = this.add(this.root, "g", style);
    for (const [cx, cy] of centres) this.add(group, "circle", { cx, cy, r: radius });
  }

  raster({ image, box: { x, y, width, height } }) {
    const made = this.add(this.root, "image", { x, y, width, height, preserveAspectRatio: "none" });
    made.setAttributeNS(XLINK_SPACE, "xlink:href", image.toDataURL());
  }

  text({ text, at: [x, y], align, size, colour, isBold, isUpright, hasHalo }) {
    const anchor = { left: "start", center: "middle", right: "end" }[align];
    const style = { x, y, "font-size": size, "text-anchor": anchor };
    if (isBold) style["font-weight"] = "bold";
    if (isUpright) style.transform = `rotate(-90 ${x} ${y})`;
    // A halo is a copy underneath, since not every program knows paint-order.
    const halo = { stroke: "#fff", "stroke-width": HALO_WIDTH, "stroke-linejoin": "round" };
    if (hasHalo) this.add(this.root, "text", { ...style, ...halo, fill: "#fff" }).append(text);
    this.add(this.root, "text", { ...style, fill: colour }).append(text);
  }
}
