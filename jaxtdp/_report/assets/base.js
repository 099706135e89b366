// What every part of the page uses. Text only ever enters the page through textContent, so that
// no name can become markup.

const byId = (id) => document.getElementById(id);

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function button(text, action) {
  const made = element("button", text, "button");
  made.addEventListener("click", action);
  return made;
}

// The data, with each array that page.py packed as a typed array again.
async function unpacked(value) {
  if (value === null || typeof value !== "object") return value;
  if (value.packedAs) {
    const bytes = Uint8Array.from(atob(value.bytes), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new window[value.packedAs](await new Response(stream).arrayBuffer());
  }
  for (const key of Object.keys(value)) {
    if (typeof value[key] === "object") value[key] = await unpacked(value[key]);
  }
  return value;
}

function download(name, address) {
  Object.assign(element("a"), { download: name, href: address }).click();
}

function downloadBlob(name, blob) {
  const address = URL.createObjectURL(blob);
  download(name, address);
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

// The simultaneous bound of a set. A first rank is that of the first critical value passed.
function boundOf(members, firstRanks) {
  const firstPassing = new Int32Array(members.length + 1);
  for (const member of members) {
    if (firstRanks[member] <= members.length) firstPassing[firstRanks[member]]++;
  }
  let passing = 0;
  let bound = 0;
  for (let k = 1; k <= members.length; k++) {
    passing += firstPassing[k];
    bound = Math.max(bound, passing - k + 1);
  }
  return bound;
}

const clamped = (value, low, high) => Math.max(Math.min(value, high), low);

// The least and the greatest finite value.
function extent(values) {
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return low <= high ? [low, high] : [0, 0];
}
