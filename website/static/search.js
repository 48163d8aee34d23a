// Sphinx finds a heading only if the query is part of it. Here the words of the query may be shared
// between a heading and its page's title, so "Li Table 5" finds "Li 2002, SCGA > Table 5" first.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const words = (text) =>
    (text.toLowerCase().match(/\p{L}+|\d+/gu) || []).map((word) => (word === "fig" ? "figure" : word));
  const sphinxSearch = Search._performSearch;

  Search._performSearch = (query, ...rest) => {
    const { alltitles, docnames, filenames, titles } = Search._index;
    const asked = words(query);
    const found = [];
    for (const [heading, places] of Object.entries(alltitles)) {
      const own = words(heading);
      const missing = own.filter((word) => !asked.includes(word)).length;
      if (missing === own.length) continue;
      for (const [page, id] of places) {
        const all = [...own, ...words(titles[page])];
        if (!asked.every((word) => all.includes(word))) continue;
        const title = id ? `${titles[page]} > ${heading}` : heading;
        const score = 100 - missing - (id ? 0.5 : 0);
        found.push([docnames[page], title, id ? `#${id}` : "", null, score, filenames[page], "title"]);
      }
    }
    const places = new Set(found.map(([page, , anchor]) => page + anchor));
    const others = sphinxSearch(query, ...rest).filter(([page, , anchor]) => !places.has(page + anchor));
    return [...others, ...found.sort((a, b) => a[4] - b[4])]; // the last is shown first
  };
});
