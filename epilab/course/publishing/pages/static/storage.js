// Sphinx's search and the theme stop at an error where storage is blocked or full.
// Give them a stand-in, which lasts until the reader leaves the page.
for (const name of ["localStorage", "sessionStorage"]) {
  let items = new Map();
  try {
    items = new Map(Object.entries(window[name]));
    window[name].setItem("epilab-probe", "1");
    window[name].removeItem("epilab-probe");
  } catch {
    const value = {
      isStandIn: true,
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, text) => void items.set(key, String(text)),
      removeItem: (key) => void items.delete(key),
    };
    Object.defineProperty(window, name, { value, configurable: true });
  }
}
