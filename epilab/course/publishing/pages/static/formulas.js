// Shrinks a displayed formula or a table that is wider than its column, as on a phone. Past the
// point where it would be hard to read, it scrolls instead, by touch or keyboard.
addEventListener("load", async () => {
  const SMALLEST = 0.62;
  await window.MathJax?.startup?.promise;

  function fit(box) {
    const content = box.querySelector("table.dataframe") ?? box;
    const tooWide = () => box.scrollWidth > box.clientWidth + 1;
    content.style.fontSize = "";
    // Margins and an equation's number do not shrink in step, so one try may not be enough.
    const size = (element) => parseFloat(getComputedStyle(element).fontSize);
    for (let scale = size(content) / size(content.parentElement); tooWide() && scale > SMALLEST; ) {
      scale = Math.max(SMALLEST, (scale * 0.98 * box.clientWidth) / box.scrollWidth);
      content.style.fontSize = `${scale}em`;
    }
    if (tooWide()) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
  }

  // A table is as wide as its content, so it is the width of its column that counts.
  const boxes = document.querySelectorAll("div.math, table.table, .text_html:has(table.dataframe)");
  const widths = new WeakMap();
  const observer = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      const column = target.clientWidth && target.parentElement.clientWidth;
      if (widths.get(target) !== column) requestAnimationFrame(() => fit(target));
      widths.set(target, column);
    }
  });
  boxes.forEach((box) => observer.observe(box));
});
