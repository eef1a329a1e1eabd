// Opens what goes further when a link or a search leads into it, and for print.
(() => {
  const FOLD = "details.epilab-further";
  const parameter = (name) => new URLSearchParams(location.search).get(name) ?? "";

  function reveal(element) {
    for (let fold = element.closest(FOLD); fold; fold = fold.parentElement.closest(FOLD)) fold.open = true;
  }

  function follow(hash) {
    let target = null;
    try {
      target = document.getElementById(decodeURIComponent(hash.slice(1)));
    } catch {
      return; // an address with a stray % names nothing
    }
    if (!target) return;
    // A kept anchor is an empty span in its section, and a folded section's heading is outside the fold.
    const section = target.matches("section > span:empty") ? target.parentElement : target;
    const inside = section.querySelector(`:scope > ${FOLD}.epilab-section`) ?? target;
    if (!inside.closest(FOLD)) return;
    reveal(inside);
    target.scrollIntoView();
  }

  follow(location.hash);
  addEventListener("hashchange", () => follow(location.hash));
  addEventListener("click", ({ target }) => {
    if (location.hash && target.closest?.("a")?.href === location.href) follow(location.hash);
  });

  // A search result carries its query to the page, which opens the folds that match it best.
  function carryQuery({ target }) {
    const link = target.closest?.("#search-results a");
    const typed = [...document.querySelectorAll("input[name=q]")].filter((input) => input.value);
    const query = (typed.find((input) => input.closest("dialog[open]")) ?? typed[0])?.value;
    if (link) link.search = new URLSearchParams({ found: query ?? parameter("q") });
  }
  for (const event of ["pointerdown", "click"]) addEventListener(event, carryQuery, true);

  const stem = (word) => (window.Stemmer ? new Stemmer().stemWord(word).replace(/i$/, "") : word);
  const stems = parameter("found").toLowerCase().match(/[\p{L}\p{N}]{3,}/gu)?.map(stem) ?? [];
  const plain = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
  const folds = [...document.querySelectorAll(FOLD)];
  const scores = folds.map((fold) => stems.filter((s) => plain(fold.textContent).includes(plain(s))).length);
  folds.filter((_, place) => scores[place] === Math.max(1, ...scores)).forEach(reveal);

  let opened = [];
  addEventListener("beforeprint", () => {
    opened.push(...document.querySelectorAll(`${FOLD}:not([open])`));
    opened.forEach(reveal);
  });
  addEventListener("afterprint", () => {
    for (const fold of opened) fold.open = false;
    opened = [];
  });
})();
