// Inflated hemispheres, each from the side and from the midline.

const SURFACE_CAPTION = 22;

// What an eye on the x axis sees of a mesh: each pixel's nearest vertex, or −1, and its grey.
// `side` is −1 for an eye on the left, and 1 for one on the right.
function rasterised({ coordinates, faces, shades }, side, columns, rows) {
  const along = (axis) => coordinates.filter((_, k) => k % 3 === axis);
  const [xs, ys, zs] = [0, 1, 2].map(along);
  const [[back, front], [bottom, top]] = [extent(ys), extent(zs)];
  const scale = 0.96 * Math.min(columns / (front - back || 1), rows / (top - bottom || 1));
  const us = ys.map((y) => columns / 2 + side * scale * (y - (back + front) / 2));
  const vs = zs.map((z) => rows / 2 - scale * (z - (bottom + top) / 2));
  const ws = xs.map((x) => side * scale * x);
  const depths = new Float32Array(columns * rows).fill(-Infinity);
  const vertices = new Int32Array(columns * rows).fill(-1);
  const greys = new Uint8ClampedArray(columns * rows);
  for (let face = 0; face < faces.length; face += 3) {
    const corners = faces.subarray(face, face + 3);
    const [a, b, c] = corners;
    const [u1, v1, w1] = [us[b] - us[a], vs[b] - vs[a], ws[b] - ws[a]];
    const [u2, v2, w2] = [us[c] - us[a], vs[c] - vs[a], ws[c] - ws[a]];
    const area = u1 * v2 - u2 * v1;
    if (!area) continue;
    const facing = Math.abs(area) / Math.hypot(area, v1 * w2 - v2 * w1, w1 * u2 - w2 * u1);
    const [left, right] = [Math.min(us[a], us[b], us[c]), Math.max(us[a], us[b], us[c])];
    const [high, low] = [Math.min(vs[a], vs[b], vs[c]), Math.max(vs[a], vs[b], vs[c])];
    for (let v = Math.ceil(high); v <= low; v++) {
      for (let u = Math.ceil(left); u <= right; u++) {
        const ofB = ((u - us[a]) * v2 - (v - vs[a]) * u2) / area;
        const ofC = ((v - vs[a]) * u1 - (u - us[a]) * v1) / area;
        const weights = [1 - ofB - ofC, ofB, ofC];
        const [pixel, depth] = [v * columns + u, ws[a] + ofB * w1 + ofC * w2];
        if (Math.min(...weights) < -1e-6 || depth <= depths[pixel]) continue;
        depths[pixel] = depth;
        vertices[pixel] = corners[weights.indexOf(Math.max(...weights))];
        const shade = weights[0] * shades[a] + ofB * shades[b] + ofC * shades[c];
        greys[pixel] = shade * (0.55 + 0.45 * facing);
      }
    }
  }
  return { vertices, greys };
}

class Surfaces {
  // A hemisphere is {views, coordinates, faces, shades, places}, with two views of [name, side].
  constructor(hemispheres, picture) {
    this.picture = picture;
    this.sights = [0, 1].flatMap((k) =>
      hemispheres.map((mesh) => ({ mesh, name: mesh.views[k].name, side: mesh.views[k].eye[0] })),
    );
  }

  layout(width) {
    const across = width < NARROW ? 2 : Math.min(this.sights.length, 4);
    const each = Math.min(width / across, 420);
    const height = 0.72 * each;
    return this.sights.map((sight, k) => ({
      sight,
      x: (width - each * across) / 2 + each * (k % across),
      y: (height + SURFACE_CAPTION) * Math.floor(k / across),
      width: each,
      height,
    }));
  }

  height(width) {
    const last = this.layout(width).at(-1);
    return last.y + last.height + SURFACE_CAPTION;
  }

  // The ground and the places of one sight. They change only with its size.
  seen(sight, columns, rows) {
    if (sight.ground?.width === columns) return sight;
    const { vertices, greys } = rasterised(sight.mesh, sight.side, columns, rows);
    sight.ground = new ImageData(columns, rows);
    vertices.forEach((vertex, pixel) => {
      const grey = greys[pixel];
      if (vertex >= 0) sight.ground.data.set([grey, grey, grey, 255], 4 * pixel);
    });
    sight.places = vertices.map((vertex) => (vertex < 0 ? UNTESTED : sight.mesh.places[vertex]));
    return sight;
  }

  draw(pen, width) {
    const detail = pen.getTransform().a;
    for (const panel of this.layout(width)) {
      const [columns, rows] = [panel.width, panel.height].map((size) => Math.round(size * detail));
      const { ground, places, name } = this.seen(panel.sight, columns, rows);
      drawPixels(pen, ground, panel, true);
      this.picture.overlay(pen, places, columns, panel, true);
      const style = { colour: SOFT, room: panel.width };
      write(pen, name, panel.x + panel.width / 2, panel.y + panel.height + 8, style);
    }
  }
}
