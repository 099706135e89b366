// Measure, shorten and wrap a figure's text, in any script. A style is {size, isBold}.

// Nearly every machine has one of these, with the same widths, so an SVG file keeps its layout.
const FONT_FAMILY = "Arial, Helvetica, sans-serif";
const RULER = element("canvas").getContext("2d");
// A character with its accents, or an emoji with all its parts.
const LETTER = /\p{RI}{2}|.(?:\p{M}|\p{Emoji_Modifier}|\u200d.)*/gsu;
// A line may end after a space or an underscore, and before any Chinese or Japanese character.
const LINE_BREAK = /(?<=[ _])|(?=[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])/u;
// No line has room for more letters than twice this.
const MOST_AT_EACH_END = 120;

const fontOf = ({ size = 12, isBold }) => `${isBold ? "bold " : ""}${size}px ${FONT_FAMILY}`;
const lineHeight = ({ size = 12 }) => Math.round(1.22 * size);

// On one line, and without the characters that XML forbids.
function legible(text) {
  const oneLine = String(text).replace(/[ \t\r\n]+/g, " ");
  return oneLine.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}

function widthOf(text, style = {}) {
  RULER.font = fontOf(style);
  return RULER.measureText(legible(text)).width;
}

// The text, without its middle if it is wider than `room`: long names differ at their ends.
function fitted(text, room, style) {
  if (widthOf(text, style) <= room) return text;
  const letters = text.match(LETTER) ?? [];
  for (let half = Math.min(letters.length >> 1, MOST_AT_EACH_END); half > 0; half--) {
    const shown = `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`;
    if (widthOf(shown, style) <= room) return shown;
  }
  return "…";
}

// The text as lines no wider than `room`. If it needs more than `most`, the last is shortened.
function wrapped(text, room, style, most = Infinity) {
  const fits = (line) => widthOf(line.trimEnd(), style) <= room;
  const words = legible(text).trim().split(LINE_BREAK);
  const lines = [""];
  for (const piece of words.flatMap((word) => (fits(word) ? word : (word.match(LETTER) ?? [])))) {
    if (lines.length < most && lines.at(-1) && !fits(lines.at(-1) + piece)) lines.push("");
    lines[lines.length - 1] += piece;
  }
  return lines.map((line) => fitted(line.trim(), room, style)).filter(Boolean);
}

const withMinus = (number) => String(number).replace(/^-/, "−");
