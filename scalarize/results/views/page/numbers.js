// Numbers as the user's locale shows them, and as people type them.

const DIGITS = 7, LARGEST_TYPED = 1e100;
const formats = new Map();

function formatOf(digits, useGrouping) {
  const key = `${digits} ${useGrouping}`;
  const options = { maximumSignificantDigits: digits, useGrouping, numberingSystem: "latn" };
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat(undefined, options));
  return formats.get(key);
}

const DECIMAL_MARK = formatOf(2, false).format(1.5).includes(",") ? "," : ".";

// The value that the page shows for this one. Whole digits are never rounded away.
function rounded(value, digits = DIGITS) {
  const whole = Math.abs(value) >= 10 ** (digits - 1) && Math.abs(value) < 1e15;
  return whole ? Math.round(value) : Number(value.toPrecision(digits));
}

function formatted(value, digits = DIGITS, useGrouping = true) {
  if (typeof value === "string") return value;
  if (!Number.isFinite(value)) return "–";
  const shown = rounded(value, digits) || 0, size = Math.abs(shown);
  if (size && (size < 1e-5 || size >= 1e15)) return shown.toExponential().replace(".", DECIMAL_MARK);
  return formatOf(15, useGrouping).format(shown);
}

const typed = (value) => formatted(value, DIGITS, false);
const signed = (value) => (value > 0 ? "+" : "") + formatted(value, 5);

// The text's value with this decimal mark, where the other one may group thousands.
function reading(text, mark) {
  const groups = `[${mark === "." ? "," : "."} '’]`;
  const whole = `[1-9]\\d{0,2}(?:${groups}\\d{3})+|[1-9]\\d?(?:${groups}\\d\\d)+${groups}\\d{3}|\\d+`;
  const form = new RegExp(`^[+-]?(?:(?:${whole})(?:[${mark}]\\d*)?|[${mark}]\\d+)(?:[eE][+-]?\\d+)?$`);
  return form.test(text) ? Number(text.replace(new RegExp(groups, "g"), "").replace(",", ".")) : undefined;
}

// What a text can mean: no number, one, or two. The locale's own decimal mark is never in doubt.
function readings(given) {
  const text = given.normalize("NFKC").replace("−", "-").trim();
  const own = reading(text, DECIMAL_MARK), other = reading(text, DECIMAL_MARK === "." ? "," : ".");
  if (own !== undefined && text.includes(DECIMAL_MARK)) return [own];
  return [...new Set([own, other])].filter((value) => value !== undefined);
}

let fieldCount = 0;

// A browser's own number field drops what it does not understand, so this is one for text.
class NumberField {
  constructor(ariaLabel, onSettled = () => {}) {
    this.onSettled = onSettled;
    this.note = element("p", { className: "fault", id: `fault-${++fieldCount}`, role: "alert", hidden: true });
    this.input = element("input", { type: "text", ariaLabel, autocomplete: "off", spellcheck: false });
    this.input.setAttribute("aria-describedby", this.note.id);
    this.input.addEventListener("input", () => this.complain());
  }

  // A number, null if the field is empty, or undefined if the text is unclear.
  peek() {
    if (!this.input.value.trim()) return null;
    const values = readings(this.input.value);
    return values.length === 1 && Math.abs(values[0]) < LARGEST_TYPED ? values[0] : undefined;
  }

  // The same, but unclear text gets a message.
  read() {
    const value = this.peek(), text = this.input.value.trim(), values = readings(text);
    if (value !== undefined) return value;
    if (values.length < 2) return this.complain(`“${text}” is not a number here. Type one such as ${typed(1100.5)}.`);
    const offers = values.map((each, k) => button(`reading ${k}`, typed(each), () => this.settle(each)));
    return this.complain(`Does “${text}” mean `, offers[0], " or ", offers[1], "?");
  }

  settle(value) {
    this.show(value);
    this.input.focus();
    this.onSettled();
  }

  show(value) {
    this.input.value = typed(value);
    this.complain();
  }

  complain(...parts) {
    this.note.replaceChildren(...parts);
    this.note.hidden = !parts.length;
    this.input.ariaInvalid = String(parts.length > 0);
  }
}

// Moves the focus to the first field that has a message, and says whether there is one.
function focusFault(fields) {
  const faulty = fields.find((field) => !field.note.hidden);
  faulty?.input.focus();
  return Boolean(faulty);
}
