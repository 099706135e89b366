// Inflated hemispheres, each in every one of its views.

// A panel is this much larger than its mesh, which leaves room for an outline.
const SURFACE_SLACK = 1.05;

const crossed = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

// A mesh as a view shows it: how far each vertex lies rightwards, upwards and towards the eye.
function sightOf(mesh, { name, eye, up }) {
  // These three are right-handed, as the world's axes are, so no view is a mirror image.
  const right = crossed(up, eye);
  const axes = [right, crossed(eye, right), eye].map((axis) => {
    return axis.map((value) => value / Math.hypot(...axis));
  });
  const { coordinates: xyz } = mesh;
  const centred = axes.map(([x, y, z]) => {
    const along = new Float32Array(xyz.length / 3).map((_, k) => {
      return x * xyz[3 * k] + y * xyz[3 * k + 1] + z * xyz[3 * k + 2];
    });
    const [low, high] = extent(along);
    return along.map((value) => value - (low + high) / 2);
  });
  const [width, height] = centred.map((along) => 2 * SURFACE_SLACK * extent(along)[1] || 1);
  // A flat map has one view, and no front.
  const forwards = mesh.views.length > 1 ? Math.round(axes[0][1]) : 0;
  const ends = forwards ? (forwards > 0 ? ["P", "A"] : ["A", "P"]) : null;
  return { mesh, centred, width, height, ends, caption: name };
}

// Each pixel's nearest vertex and its grey, or −1 and 0 beside the mesh.
function rasterised({ mesh: { faces, shades }, centred, width, columns, rows }) {
  const scale = columns / width;
  const us = centred[0].map((rightwards) => (columns - 1) / 2 + scale * rightwards);
  const vs = centred[1].map((upwards) => (rows - 1) / 2 - scale * upwards);
  const ws = centred[2].map((nearer) => scale * nearer);
  const depths = new Float32Array(columns * rows).fill(-Infinity);
  const vertices = new Int32Array(columns * rows).fill(-1);
  const greys = new Int32Array(columns * rows);
  for (let face = 0; face < faces.length; face += 3) {
    const [a, b, c] = [faces[face], faces[face + 1], faces[face + 2]];
    const [u1, v1, w1] = [us[b] - us[a], vs[b] - vs[a], ws[b] - ws[a]];
    const [u2, v2, w2] = [us[c] - us[a], vs[c] - vs[a], ws[c] - ws[a]];
    const area = u1 * v2 - u2 * v1;
    if (!area) continue;
    const tilt = (v1 * w2 - v2 * w1) ** 2 + (w1 * u2 - w2 * u1) ** 2;
    const light = 0.55 + 0.45 / Math.sqrt(1 + tilt / area ** 2);
    const [left, right] = [Math.min(us[a], us[b], us[c]), Math.max(us[a], us[b], us[c])];
    const [high, low] = [Math.min(vs[a], vs[b], vs[c]), Math.max(vs[a], vs[b], vs[c])];
    for (let v = Math.ceil(high); v <= low; v++) {
      for (let u = Math.ceil(left); u <= right; u++) {
        const ofB = ((u - us[a]) * v2 - (v - vs[a]) * u2) / area;
        const ofC = ((v - vs[a]) * u1 - (u - us[a]) * v1) / area;
        const ofA = 1 - ofB - ofC;
        const pixel = v * columns + u;
        const depth = ws[a] + ofB * w1 + ofC * w2;
        if (Math.min(ofA, ofB, ofC) < -1e-6 || depth <= depths[pixel]) continue;
        depths[pixel] = depth;
        vertices[pixel] = ofA > Math.max(ofB, ofC) ? a : ofB > ofC ? b : c;
        greys[pixel] = light * (ofA * shades[a] + ofB * shades[b] + ofC * shades[c]);
      }
    }
  }
  return { vertices, greys };
}

class Surfaces {
  // A hemisphere is {views, coordinates, faces, shades, places}, and a view is {name, eye, up}.
  constructor(hemispheres) {
    // Like views stand side by side.
    this.sights = hemispheres
      .flatMap((mesh) => mesh.views.map((view, rank) => ({ ...sightOf(mesh, view), rank })))
      .sort((a, b) => a.rank - b.rank);
    this.memory = new Map();
  }

  // All at one scale, and two or four to a row, whichever makes them larger.
  draw(sheet, height) {
    const { sights } = this;
    const arrangements = [2, 4].map((count) => {
      const rows = [];
      for (let k = 0; k < sights.length; k += count) rows.push(sights.slice(k, k + count));
      return { rows, scale: scaleToFit(sheet, rows, height) };
    });
    const { rows, scale } = arrangements.reduce((a, b) => (b.scale > a.scale ? b : a));
    const panels = rows.flatMap((row) => addRow(sheet, row, scale));
    return panels.map((panel, index) => {
      const key = `${index} ${panel.columns}`;
      const { ground, places } = remembered(this.memory, key, () => this.seen(panel));
      sheet.raster(ground, panel.box);
      return { ...panel, places };
    });
  }

  seen(panel) {
    const { vertices, greys } = rasterised(panel);
    return {
      ground: imageOf(greys.map((grey) => GREY_PIXELS[grey]), panel.columns),
      places: vertices.map((vertex) => (vertex < 0 ? UNTESTED : panel.mesh.places[vertex])),
    };
  }
}
