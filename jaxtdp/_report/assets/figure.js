// The page's main figure, and every figure's downloads.

// A download is laid out at this width, with this many pixels to a unit: 500 dpi at 180 mm.
const PRINT_WIDTH = 900;
const PRINT_DETAIL = 4;
const PRINT_MILLIMETRES = 180;
// A browser gives an image's size at 96 dpi.
const STATIC_DETAIL = 300 / 96;

// A drawing has show(scene), and draw(sheet), which adds it at the sheet's foot.
class Figure {
  constructor(name, drawing) {
    this.canvas = byId("picture");
    this.drawing = drawing;
    const forPrint = () => this.sheetOf(PRINT_WIDTH, PRINT_DETAIL);
    addButtons(this.canvas, name, {
      canvas: () => new CanvasPen(forPrint(), element("canvas")).canvas,
      saveSvg: (fileName) => {
        const { source } = new SvgPen(forPrint(), PRINT_MILLIMETRES);
        downloadBlob(fileName, new Blob([source], { type: "image/svg+xml" }));
      },
    });
    window.addEventListener("resize", () => {
      if (this.sheet && this.sheet.width !== this.width) this.redraw();
    });
    this.canvas.addEventListener("click", (event) => this.click(event));
  }

  get width() {
    return this.canvas.parentElement.clientWidth || PRINT_WIDTH;
  }

  show(heading, scene) {
    this.heading = heading;
    this.drawing.show(scene);
    this.canvas.setAttribute("aria-label", `${heading.title}\n${heading.note}`);
    this.redraw();
  }

  redraw() {
    // At least two pixels to a unit, so that the page itself prints sharply.
    this.sheet = this.sheetOf(this.width, Math.max(window.devicePixelRatio, 2));
    new CanvasPen(this.sheet, this.canvas);
    this.canvas.style.cursor = this.sheet.targets.length ? "crosshair" : "";
  }

  sheetOf(width, detail) {
    const sheet = new Sheet(width, detail);
    sheet.extend(2);
    sheet.paragraph(this.heading.title, { size: sheet.isNarrow ? 12 : 14, isBold: true });
    sheet.paragraph(this.heading.note, { size: sheet.isNarrow ? 11 : 12, colour: SOFT });
    this.drawing.draw(sheet);
    return sheet;
  }

  // The page may show the canvas scaled down, and centred in a box of another shape.
  click({ clientX, clientY }) {
    if (!this.sheet?.targets.length) return;
    const { width, height } = this.sheet;
    const shown = this.canvas.getBoundingClientRect();
    const scale = Math.min(shown.width / width, shown.height / height);
    const x = width / 2 + (clientX - shown.x - shown.width / 2) / scale;
    const y = height / 2 + (clientY - shown.y - shown.height / 2) / scale;
    this.sheet.click(x, y);
    this.redraw();
  }
}

// For a figure that Python drew: an image whose address holds its SVG.
function addDownloads(image, name) {
  async function canvas() {
    // The page's own image may be shown at any size, or not be loaded yet.
    const copy = Object.assign(new Image(), { src: image.src });
    await copy.decode();
    const made = element("canvas");
    const context = blank(made, STATIC_DETAIL * copy.width, STATIC_DETAIL * copy.height);
    context.drawImage(copy, 0, 0, made.width, made.height);
    return made;
  }
  addButtons(image, name, { canvas, saveSvg: (fileName) => download(fileName, image.src) });
}

function addButtons(picture, name, { canvas, saveSvg }) {
  const savePng = async () => (await canvas()).toBlob((png) => downloadBlob(`${name}.png`, png));
  const caption = picture.closest("figure").querySelector("figcaption");
  caption.append(button("Download figure (PNG)", savePng));
  caption.append(button("Download figure (SVG)", () => saveSvg(`${name}.svg`)));
}
