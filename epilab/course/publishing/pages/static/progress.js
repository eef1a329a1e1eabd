// Remembers which exercises are solved, in this browser only, and shows that for each chapter.
// A form records itself. An exercise done on paper or in a notebook has a box to tick.
(() => {
  const { words, pages, nested, fill } = epilab;
  const root = new URL("..", document.currentScript.src);
  // Several courses may share one host. The editions of one course share their progress.
  const KEY = `epilab-solved:${new URL(nested ? ".." : ".", root).pathname}`;
  const statuses = [...document.querySelectorAll(".epilab-status")];
  const here = statuses.map((status) => status.dataset.exercise);
  const painters = [];
  let solved = new Set();
  let kept = true;

  function load() {
    try {
      if (kept) solved = new Set(localStorage.getItem(KEY)?.split(" "));
      if (localStorage.isStandIn) kept = false; // see storage.js
    } catch {
      kept = false;
    }
  }

  function record(numbers, done) {
    load(); // another tab may have added some
    for (const number of numbers ?? [...solved]) solved[done ? "add" : "delete"](number);
    try {
      if (solved.size) localStorage.setItem(KEY, [...solved].join(" "));
      else localStorage.removeItem(KEY);
    } catch {
      kept = false;
    }
    paint();
  }

  const paint = () => painters.forEach((painter) => painter());
  const tally = (all) => ({ solved: all.filter((n) => solved.has(n)).length, total: all.length });
  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  function addStatus(status) {
    const number = status.dataset.exercise;
    if (document.querySelector(`form[data-exercise="${number}"]`)) {
      painters.push(() => (status.textContent = solved.has(number) ? fill(words.solved, { number }) : ""));
      return;
    }
    const label = add(status, "label");
    const box = add(label, "input", { type: "checkbox", onchange: () => record([number], box.checked) });
    label.append(fill(words.tick, { number }));
    painters.push(() => (box.checked = solved.has(number)));
  }

  function addSummary(after) {
    const summary = Object.assign(document.createElement("div"), { className: "epilab-progress" });
    const label = add(summary, "label");
    const [count, bar] = [add(label, "span"), add(label, "progress", { max: here.length })];
    const buttons = [
      [words.clearPage, words.confirmPage, here],
      [words.clearBook, words.confirmBook, null],
    ].map(([textContent, question, numbers]) =>
      add(summary, "button", { textContent, onclick: () => confirm(question) && record(numbers, false) }),
    );
    const note = add(summary, "small");
    after.after(summary);
    painters.push(() => {
      count.textContent = fill(words.count, tally(here));
      bar.value = tally(here).solved;
      [buttons[0].hidden, buttons[1].hidden] = [!bar.value, !solved.size];
      note.textContent = kept ? words.kept : words.notKept;
    });
  }

  function addBadge(link) {
    const address = link.href.split(/[?#]/)[0];
    const page = Object.keys(pages).find((name) => new URL(name, root).href === address);
    if (!page || link.hash) return;
    const badge = add(link, "span", { className: "epilab-badge" });
    badge.setAttribute("role", "img");
    painters.push(() => {
      const counts = tally(pages[page]);
      badge.hidden = !counts.solved;
      badge.textContent = `${counts.solved}/${counts.total}`;
      badge.setAttribute("aria-label", fill(words.count, counts));
    });
  }

  statuses.forEach(addStatus);
  const top = document.querySelector(".epilab-launch") ?? document.querySelector("article h1");
  if (here.length && top) addSummary(top);
  document.querySelectorAll(".bd-docs-nav a, .toctree-wrapper a, .epilab-map a").forEach(addBadge);

  addEventListener("epilab-solved", ({ detail }) => record([detail], true));
  for (const event of ["storage", "pageshow"]) addEventListener(event, () => (load(), paint()));
  load();
  paint();
})();
