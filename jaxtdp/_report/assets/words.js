// Numbers and lists, written just as the library writes them.

const WITH_COMMAS = new Intl.NumberFormat("en-US");
const MOST_NAMES = 4;

const counted = (count) => WITH_COMMAS.format(count);

// Rounded down, as a lower bound must be.
const percentAtLeast = (count, size) => `${Math.floor((1000 * count) / Math.max(size, 1)) / 10}%`;

// Python's repr of a float.
function asFloat(value) {
  const [digits, exponent] = value.toExponential().split("e");
  if (exponent >= -4 && exponent < 16) return Number.isInteger(value) ? `${value}.0` : `${value}`;
  return `${digits}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

const inFull = (value) => asFloat(value).replace(/\.0$/, "");

// Python rounds a tie, such as 22.5 mm, to the even digit. What rounds to 0 has no sign.
function fixed(value, digits) {
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  const isTie = Math.abs(value * 2 ** (digits + 1)) % 2 === 1;
  const rounded = isTie ? (2 * Math.round((value * 10 ** digits) / 2)) / 10 ** digits : value;
  return rounded.toFixed(digits).replace(/^-(0\.?0*)$/, "$1");
}

function someOf(names) {
  const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "";
  return names.slice(0, MOST_NAMES).join("; ") + more;
}

// As one word of a shell, or as a string of Python.
const quoted = (text) => `'${text.replaceAll("'", `'"'"'`)}'`;
