"use strict";

function makeSearchable(listing) {
  const body = listing.querySelector("tbody");
  const rows = [...body.rows];
  const words = new Map(rows.map((row) => [
    row,
    [...row.querySelectorAll("td:not(.n, .ref)")].map((cell) => cell.textContent).join(" ").toLowerCase(),
  ]));
  const input = listing.querySelector("input");
  const search = () => {
    const wanted = input.value.toLowerCase().split(/\s+/);
    for (const row of rows) row.hidden = !wanted.every((word) => words.get(row).includes(word));
    const shown = rows.filter((row) => !row.hidden).length;
    listing.querySelector("output").value = `${shown} of ${rows.length}. Click a heading to sort.`;
  };
  input.addEventListener("input", search);
  search();

  const collator = new Intl.Collator("en", { numeric: true });
  const headings = [...listing.querySelectorAll("th")];
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isNumber = heading.className === "n";
    const key = (row) => (isNumber ? row.cells[column].dataset.value : row.cells[column].textContent);
    // Unknown values come last, in either direction.
    rows.sort((a, b) => !key(a) - !key(b)
      || sign * (isNumber ? key(a) - key(b) : collator.compare(key(a), key(b))) || 0);
    body.append(...rows);
  }));
}

function openLinkedUnit() {
  const unit = document.getElementById(location.hash.slice(1));
  if (unit instanceof HTMLDetailsElement) {
    unit.open = true;
    unit.scrollIntoView();
  }
}

document.querySelectorAll(".searchable").forEach(makeSearchable);
addEventListener("hashchange", openLinkedUnit);
openLinkedUnit();
