// Moves an explorer's marks to the frame that Python stored for the sliders' position.
// epilab/display/recording.py describes the format. No mathematics is done here.
(() => {
  const PLAY_MILLISECONDS = 6000;

  async function unpack(base64) {
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Response(stream).json();
  }

  async function animate(controls) {
    const { texts, frames } = await unpack(controls.dataset.frames);
    const slots = controls.closest("figure").querySelectorAll("[data-slot]");
    const sliders = [...controls.querySelectorAll(".epilab-slider")].map((row) => {
      const input = row.querySelector("input");
      return { row, input, stops: JSON.parse(input.dataset.stops) };
    });

    function draw(position = (input) => input.value) {
      let frame = 0;
      for (const { row, input, stops } of sliders) {
        const stop = Number(position(input));
        frame = frame * stops.length + stop;
        row.querySelector(".epilab-stop").textContent = stops[stop];
        input.setAttribute("aria-valuetext", stops[stop]);
      }
      for (const slot of slots) {
        const text = texts[frames[frame][slot.dataset.slot]];
        if (slot instanceof SVGElement) slot.setAttribute("d", text);
        else slot.textContent = text;
      }
    }

    for (const { row, input } of sliders) {
      input.hidden = false;
      input.addEventListener("input", () => draw());
      const button = row.querySelector(".epilab-play");
      if (button) playOn(button, input, draw);
    }
    // The caption and the alt text describe the starting values, so those are printed.
    addEventListener("beforeprint", () => draw((input) => input.defaultValue));
    addEventListener("afterprint", () => draw());
    draw();
    controls.classList.add("epilab-live");
  }

  function playOn(button, input, draw) {
    const [play, pause] = [button.textContent, button.dataset.pause ?? "Pause"];
    let timer = null;
    function stop() {
      clearInterval(timer);
      timer = null;
      button.textContent = play;
    }
    function advance() {
      input.stepUp();
      draw();
      if (input.value === input.max) stop();
    }
    button.hidden = false;
    input.addEventListener("input", stop);
    button.addEventListener("click", () => {
      if (timer !== null) return stop();
      if (input.value === input.max) input.value = 0;
      draw();
      button.textContent = pause;
      timer = setInterval(advance, PLAY_MILLISECONDS / input.max);
    });
  }

  document.querySelectorAll(".epilab-sliders").forEach(animate);
})();
