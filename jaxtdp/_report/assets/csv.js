// CSV as _io/spreadsheet.py writes it, in which users' text stays text.

const FORMULA_START = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;

// A BigInt stands for an integer of Python's, and any other number for a float.
function csvCell(value) {
  if (typeof value === "number") return Number.isFinite(value) ? asFloat(value) : "";
  if (typeof value !== "string") return String(value ?? "");
  const text = value.replace(FORMULA_START, "$1'");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const csvLine = (values) => `${values.map(csvCell).join(",")}\r\n`;

function downloadCsv(name, lines) {
  const text = lines.join("");
  // Without a byte-order mark Excel reads a local code page; plain ASCII needs none.
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : "";
  downloadBlob(name, new Blob([mark, text], { type: "text/csv" }));
}
