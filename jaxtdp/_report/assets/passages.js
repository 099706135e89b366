// The text that follows the state. Python words it; passages.py and claims.py explain the slots.

const SLOT = /\{(\w+)\}/g;

const when = (isSo) => (isSo ? "" : null);

function said(passage, values) {
  const hasValue = ([, slot]) => (values[slot] ?? null) !== null;
  const hasValues = (wording) => [...wording.matchAll(SLOT)].every(hasValue);
  const filled = (wordings) => wordings.find(hasValues)?.replace(SLOT, (_, slot) => values[slot]);
  const sentences = passage.map((one) => (typeof one === "string" ? one : filled(one)));
  return sentences.filter(Boolean).join(" ");
}

function valuesOfClaim(discoveries, m) {
  return {
    count: counted(discoveries),
    size: counted(m),
    discoveries,
    m,
    share: percentAtLeast(discoveries, m),
    have: discoveries === 1 ? "has" : "have",
    strongest: discoveries === 1 ? "the strongest" : `the ${counted(discoveries)} strongest`,
    if_any: when(m),
    if_found: when(discoveries),
    if_zero: when(m && !discoveries),
  };
}

function valuesOfSigns(up, down) {
  return {
    up: up ? counted(up) : null,
    down: down ? counted(down) : null,
    if_up: when(up),
    if_down: when(down),
    if_signed: when(up || down),
  };
}

class Texts {
  // `texts` holds the blocks of each id for any state but the reported one, which Python wrote.
  constructor(texts) {
    const holders = Object.keys(texts).map(byId).filter(Boolean);
    this.parts = holders.map((holder) => [holder, [...holder.children], texts[holder.id]]);
  }

  show(values, isReported) {
    const made = ([tag, passage, kind]) => element(tag, said(passage, values), kind);
    for (const [holder, written, blocks] of this.parts) {
      holder.replaceChildren(...(isReported ? written : blocks.map(made)));
    }
    document.body.classList.toggle("explored", !isReported);
  }
}
