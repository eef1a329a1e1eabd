// Checks the forms that forms.py writes, and announces each exercise that is solved.
(() => {
  const UNANSWERED = [null, epilab.words.unanswered];

  function show(part, right, message) {
    const verdict = part.querySelector(".epilab-verdict");
    verdict.dataset.state = right === null ? "" : right ? "right" : "wrong";
    verdict.textContent = message;
    return right;
  }

  function judgeNumber(part) {
    const input = part.querySelector("input");
    return input.value.trim() ? epilab.judge(input.value, JSON.parse(input.dataset.key)) : UNANSWERED;
  }

  function judgeChoice(part) {
    const chosen = part.closest("form").querySelector(":checked");
    return chosen ? [chosen.dataset.right === "1", chosen.dataset.reply] : UNANSWERED;
  }

  for (const form of document.querySelectorAll(".epilab-answer, .epilab-choice")) {
    const parts = [...form.querySelectorAll(".epilab-part")];
    const judge = form.matches(".epilab-choice") ? judgeChoice : judgeNumber;
    for (const element of [form, ...form.querySelectorAll("input, button")]) element.hidden = false;
    form.addEventListener("input", ({ target }) => show(target.closest(".epilab-part") ?? form, null, ""));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (parts.map((part) => show(part, ...judge(part))).every(Boolean)) {
        dispatchEvent(new CustomEvent("epilab-solved", { detail: form.dataset.exercise }));
      }
    });
  }
})();
