"use strict";

const list = document.getElementById("results");
if (list) {
  setUpFilters();
  setUpResults();
}

function setUpFilters() {
  const pageSize = Number(list.dataset.pageSize);
  const chips = [...document.querySelectorAll(".chip")];
  const [caseChoice, search, showing, clear, more] = ["case", "search", "showing", "clear", "more"].map((id) =>
    document.getElementById(id),
  );
  const results = [...list.children].map((element) => ({
    element,
    ...element.dataset,
    text: `${element.firstElementChild.textContent} ${element.dataset.words}`.toLowerCase(),
  }));
  let step = null;
  let limit = pageSize;

  function show() {
    const verdicts = chips.filter(isPressed).map((chip) => chip.dataset.verdict);
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    let matches = 0;
    for (const result of results) {
      const isMatch =
        (!verdicts.length || verdicts.includes(result.verdict)) &&
        (!caseChoice.value || result.case === caseChoice.value) &&
        (step === null || (result.step ?? "") === step) &&
        words.every((word) => result.text.includes(word));
      const hidden = !isMatch || ++matches > limit;
      if (result.element.hidden !== hidden) result.element.hidden = hidden;
    }
    const isFiltered = Boolean(verdicts.length || caseChoice.value || words.length);
    const share = `${matches.toLocaleString("en")} of ${results.length.toLocaleString("en")}`;
    showing.textContent = isFiltered ? share + (step ? `, at step ${step}` : "") : "";
    clear.hidden = !isFiltered;
    more.hidden = matches <= limit;
    more.textContent = `Show more (${(matches - limit).toLocaleString("en")} left)`;
  }

  function refilter(newStep) {
    step = newStep;
    limit = pageSize;
    show();
  }

  function choose(verdict, caseId, newStep) {
    for (const chip of chips) chip.setAttribute("aria-pressed", chip.dataset.verdict === verdict);
    caseChoice.value = caseId;
    search.value = "";
    refilter(newStep);
  }

  // A link such as report.html#result-12 leads to that result, on whichever page it is.
  function follow() {
    const target = results.find((result) => `#${result.element.id}` === location.hash)?.element;
    if (!target) return;
    target.hidden = false;
    target.open = true;
    target.scrollIntoView();
  }

  for (const chip of chips) {
    chip.addEventListener("click", () => {
      chip.setAttribute("aria-pressed", !isPressed(chip));
      refilter(null);
    });
  }
  for (const group of document.querySelectorAll(".group")) {
    group.addEventListener("click", () => {
      choose("fail", group.dataset.case, group.dataset.step);
      showing.scrollIntoView({ block: "nearest" });
    });
  }
  caseChoice.addEventListener("change", () => refilter(null));
  search.addEventListener("input", () => refilter(step));
  clear.addEventListener("click", () => choose(null, "", null));
  more.addEventListener("click", () => {
    limit += pageSize;
    show();
  });
  addEventListener("hashchange", follow);
  show();
  follow();
}

function isPressed(button) {
  return button.getAttribute("aria-pressed") === "true";
}

function setUpResults() {
  list.addEventListener("toggle", (event) => unpack(event.target), true);
  list.addEventListener("click", ({ target }) => {
    if (target.matches("[data-place]")) revealFrame(target);
    else if (target.closest(".rung")) inspect(target.closest(".rung"));
    else if (target.matches(".close")) inspect(null);
    else if (target.matches(".copy")) copyFilter(target);
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") inspect(null);
    else if (event.target.matches(".rung")) onRungKey(event);
  });
}

async function unpack(result) {
  const detail = result.querySelector(".detail[data-packed]");
  if (!result.open || !detail) return;
  const index = [...list.children].indexOf(result);
  const packSize = Number(list.dataset.packSize);
  const pack = document.getElementById(`pack-${Math.floor(index / packSize)}`).content.textContent;
  const bytes = Uint8Array.from(atob(pack), (character) => character.charCodeAt(0));
  const bodies = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  // The markup was escaped when the report was written, like the rest of the page.
  detail.innerHTML = bodies[index % packSize];
  detail.removeAttribute("data-packed");
}

function onRungKey(event) {
  const move = { ArrowUp: -1, ArrowDown: 1, Enter: 0, " ": 0 }[event.key];
  if (move === undefined) return;
  event.preventDefault();
  const rungs = [...event.target.parentElement.querySelectorAll(".rung")];
  const rung = rungs[rungs.indexOf(event.target) + move] ?? event.target;
  rung.focus();
  inspect(rung);
}

function revealFrame(button) {
  // The last message of a frame is the innermost.
  const rung = [...button.closest(".detail").querySelectorAll(`.rung[data-places~="${button.dataset.place}"]`)].at(-1);
  rung?.focus();
  inspect(rung);
}

// One panel is open at a time, in the whole page.
function inspect(rung) {
  list.querySelector(".rung.chosen")?.classList.remove("chosen");
  for (const open of list.querySelectorAll(":is(.inspector, .panel):not([hidden])")) open.hidden = true;
  if (!rung) return;
  rung.classList.add("chosen");
  const panel = rung.closest(".detail").querySelector(`.panel[data-rung="${rung.dataset.rung}"]`);
  panel.hidden = panel.parentElement.hidden = false;
  panel.parentElement.scrollTop = 0;
}

async function copyFilter(button) {
  const filter = button.previousElementSibling;
  try {
    await navigator.clipboard.writeText(filter.textContent);
    button.textContent = "Copied";
  } catch {
    // A page served over plain HTTP has no clipboard.
    getSelection().selectAllChildren(filter);
    button.textContent = "Press Ctrl-C";
  }
  setTimeout(() => (button.textContent = "Copy"), 2000);
}
