"use strict";

const table = document.getElementById("best");
const headings = [...table.tHead.rows[0].cells];
const rows = [...table.tBodies[0].rows];

// An attachment is gzipped, in base 64.
async function unpack({ content, kind }) {
  const packed = new Blob([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))]);
  const stream = packed.stream().pipeThrough(new DecompressionStream("gzip"));
  return URL.createObjectURL(new Blob([await new Response(stream).blob()], { type: kind }));
}

async function download(button) {
  const link = document.createElement("a");
  link.href = await unpack(button.dataset);
  link.download = button.dataset.name;
  link.click();
}

async function drawPlots(set) {
  for (const image of set.querySelectorAll("img:not([src])")) {
    image.src = await unpack(image.dataset);
  }
}

function openSet(id) {
  const set = document.getElementById(id);
  if (set) set.open = true;
}

function valueOf(cell) {
  return "value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent;
}

// A set that lacks the figure comes last, either way.
function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  rows.sort((...pair) => {
    const [a, b] = pair.map((row) => valueOf(row.cells[heading.cellIndex]));
    return Number.isNaN(a) - Number.isNaN(b) || sign * ((a > b) - (a < b));
  });
  table.tBodies[0].append(...rows);
}

// A term is a comparison such as psl<12, a whole number of the problem, or how a word begins.
function passes(row, term) {
  const [, name, signs, number] = term.match(/^(\w+)([<>]=?|=)(.+)$/) ?? [];
  if (name) {
    const at = headings.findIndex((h) => [h.dataset.name, h.textContent.toLowerCase()].includes(name));
    if (at < 0) return false;
    const value = valueOf(row.cells[at]);
    const other = typeof value === "string" ? number : Number(number);
    return [...signs].some((sign) => ({ "<": value < other, ">": value > other, "=": value === other })[sign]);
  }
  const words = [...row.cells].slice(0, 3).flatMap((cell) => cell.textContent.toLowerCase().split(/[\s,]+/));
  return words.some((word) => (/^[\d.]+$/.test(term) ? word === term : word.startsWith(term)));
}

function filterBy(text) {
  const tidy = text.toLowerCase().replace(/\s*([<>=]+)\s*/g, "$1").replace(/(\d)\s*[x×]\s*(?=\d)/g, "$1 ");
  const terms = tidy.split(/[\s,]+/).filter(Boolean);
  for (const row of rows) {
    row.hidden = !terms.every((term) => passes(row, term));
    document.getElementById(row.dataset.set).hidden = row.hidden;
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent = terms.length ? `${shown} of ${rows.length}` : "";
}

table.addEventListener("click", ({ target }) => {
  if (target.matches("th button")) sortBy(target.parentElement);
  if (target.matches("td button")) download(target);
  if (target.matches("td a")) openSet(target.hash.slice(1));
});
document.getElementById("filter").addEventListener("input", ({ target }) => filterBy(target.value));
for (const set of document.querySelectorAll("details")) {
  set.addEventListener("toggle", () => drawPlots(set));
  if (set.open) drawPlots(set);
}
openSet(location.hash.slice(1));
